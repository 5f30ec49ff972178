"""What every chain is given and what it hands back, so that each is run, scored and reported alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory
from cogradar.model.mission import Mission
from cogradar.model.sensor import Sensor
from cogradar.model.units import Array
from cogradar.processing.conditioning.calibration import Calibration
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.ground import GroundModel
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.refocusing.sdap_isar import Refocused
from cogradar.processing.suppression.sdap import Lesson


class TrainingChoice(Protocol):
    """A policy's choice of training cells."""

    @property
    def lessons(self) -> list[Lesson]: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Task:
    """What a chain is given besides the echoes."""

    mission: Mission
    options: ProcessingOptions
    train: Callable[[Cube], TrainingChoice]
    """Chooses the training cells of a calibrated cube, for a chain that leaves this to the policy."""
    sensor: Sensor | None = None
    """The nominal radar, which a recording does not state."""
    kept: Array | None = None
    """`[pulse, frequency]`, or one row for all pulses: marks the samples that excision left."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Maps:
    """Rasters `[range, doppler]`. With a separate transmitter, range is half the path."""

    range_m: Array
    doppler_hz: Array
    """Ascending, and counted from the scene centre's Doppler."""
    before: Array
    """One channel's power before suppression, over the noise."""
    statistic: Array
    """The power after suppression, over the mean of what is left."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Filtering:
    """The filters that a policy trained, and the cube that they worked on."""

    cube: Cube
    calibration: Calibration
    training: TrainingChoice
    found: DetectionMap
    ground: GroundModel
    clutter_bandwidth_hz: float
    slow: list[Detection]
    """What crossed the threshold but is too slow to be reported, strongest first."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """What a chain found. No detection depends on the pictures, so they are made only when they are asked for."""

    detections: list[Detection]
    """Strongest first."""
    maps: Callable[[], Maps]
    refocused: Callable[[], list[Refocused]] = list
    filtering: Filtering | None = None
    """Absent where the chain chooses its own training cells. Of a long dwell, it is the middle look's."""


Chain = Callable[[PhaseHistory, Task], Outcome]
