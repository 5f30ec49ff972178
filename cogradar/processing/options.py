"""The `[processing]` table."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, PlainSerializer, ValidatorFunctionWrapHandler, WrapValidator

from cogradar.model.section import AnyCase, Section
from cogradar.model.setting import MOST_VIRTUAL_CHANNELS
from cogradar.processing.methods import CHAINS, DETECTORS, SUPPRESSIONS

if TYPE_CHECKING:
    ChainName = str
    SuppressionName = str
    DetectorName = str
else:
    ChainName, SuppressionName, DetectorName = (Literal[tuple(table)] for table in (CHAINS, SUPPRESSIONS, DETECTORS))


def _or_own(value: Any, built_in: ValidatorFunctionWrapHandler) -> Any:
    return value if isinstance(value, str) and ":" in value else built_in(value)


_OR_OWN = WrapValidator(_or_own)
_AS_TEXT = PlainSerializer(str, return_type=str)


class ProcessingOptions(Section):
    """How echoes become detections. Every policy shares these."""

    chain: Annotated[ChainName, AnyCase] = "sdap"
    """The main paper's chain, or that for a separate transmitter or for ships. Those two choose their own training
    cells, filter and detector."""
    suppression: Annotated[SuppressionName, AnyCase, _OR_OWN, _AS_TEXT] = "sdap"
    """The clutter filter: block SDAP, SDAP on virtual channels, space-time STAP, or the fixed weights of DPCA.
    It may also be a function of your own, as `file.py:name` or `module:name`."""
    virtual_channels: int = Field(default=3, ge=2, le=MOST_VIRTUAL_CHANNELS)
    """The channels that `virtual-sdap` makes of each physical one."""
    stap_pulses: int = Field(default=3, ge=1, le=32)
    """The successive pulses that `stap` takes together."""
    detector: Annotated[DetectorName, AnyCase, _OR_OWN, _AS_TEXT] = "amf"
    """The test of each cell. `amf` is the adaptive matched filter on a block; the others filter pixel by pixel.
    It may also be a function of your own."""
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
    brightest_ground_dbsm: float = Field(default=25, ge=-80, le=70)
    """The cross-section of the brightest still point, such as a building, that may lie in the antenna's sidelobes. A
    brighter one that is seen in the main lobe raises it."""
    channel_error_db: float = Field(default=-30, ge=-100, le=0)
    """The power of the errors in each channel's pattern, relative to its peak. They let bright ground through."""
    texture_shape: float = Field(default=2, ge=0.1, le=1e6)
    """The shape of the K distribution of the spikiest clutter that the threshold allows for."""
    use_height_map: bool = True
    """Whether the radar carries a map of the scene's relief, to place detections and to allow for slope and shadow."""
    sensing: bool = True
    """Whether other transmitters are looked for. Without it none is reported or notched."""
    sensing_threshold_db: float = Field(default=3, ge=0.5, le=60)
    """The least rise over the noise floor that counts as interference."""
    refocused_movers: int = Field(default=3, ge=0, le=100)
    """How many of an acquisition's strongest detections are refocused by ISAR."""
    chip_m: float = Field(default=20, ge=1, le=500)
    """The side of the crop around each of them, before range walk and smear are added."""
    least_contrast_gain: float = Field(default=1.2, ge=1, le=100)
    """Refocusing improves a picture if it raises the contrast by this factor."""
