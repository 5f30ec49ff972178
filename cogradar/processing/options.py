"""The `[processing]` table."""

from typing import Annotated, Literal

from pydantic import Field

from cogradar.model.section import AnyCase, Section


class ProcessingOptions(Section):
    """How echoes become detections. Every policy shares these."""

    detector: Annotated[Literal["amf"], AnyCase] = "amf"
    """The detector: `amf` is the adaptive matched filter."""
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
