"""The `[processing]` table."""

from typing import Annotated, Literal

from pydantic import Field

from cogradar.model.section import AnyCase, Section


class ProcessingOptions(Section):
    """How echoes become detections. Every policy shares these."""

    suppression: Annotated[Literal["sdap", "dpca"], AnyCase] = "sdap"
    """The clutter filter: `sdap` learns its weights from the training cells, and `dpca` has fixed ones."""
    detector: Annotated[Literal["amf", "glrt", "gsv-glrt", "ca-cfar", "os-cfar", "histogram-cfar"], AnyCase] = "amf"
    """The test of each cell. `amf` is the adaptive matched filter on a block; the others filter pixel by pixel."""
    gsv_neighbour_amplitude: float = Field(default=0.2, ge=0, le=1)
    """β of `gsv-glrt`: a mover's amplitude in the four neighbouring pixels, relative to its own."""
    cfar_reference_cells: int = Field(default=4, ge=1, le=16)
    """The thickness of the ring of cells from which `ca-cfar` and `os-cfar` take their level."""
    cfar_guard_cells: int = Field(default=2, ge=0, le=16)
    """The cells between that ring and the cell under test."""
    block_bins: int = Field(default=10, ge=1, le=64)
    """L: the Doppler bins that one SDAP filter takes together."""
    loading_db: float = Field(default=-3, ge=-60, le=40)
    """Diagonal loading of a sample covariance, relative to the noise."""
    gip_false_alarm_probability: float = Field(default=0.005, gt=0, le=0.5)
    """The share of clean training cells that GIP excises."""
    cluster_m: float = Field(default=6, ge=0, le=1000)
    """Detections this close in range and cross-range, at a like velocity, are one target."""
    stationary_fraction: float = Field(default=0.6, ge=0, le=1)
    """A detection slower than this share of the mission's slowest speed is stationary residue."""
    sensing_threshold_db: float = Field(default=3, ge=0.5, le=60)
    """The least rise over the noise floor that counts as interference."""
