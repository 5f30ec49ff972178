"""What a radar knows besides its echoes."""

from dataclasses import dataclass, field

import numpy as np

from cogradar.cognition.gain.estimate import GainEstimate
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.thresholds import Thresholds
from cogradar.model.geodesy import TangentPlane
from cogradar.model.mission import Mission
from cogradar.model.relief import Relief
from cogradar.model.sensor import Sensor
from cogradar.model.units import Band
from cogradar.processing.options import ProcessingOptions


@dataclass(frozen=True, kw_only=True, eq=False)
class Briefing:
    """What a radar knows besides its echoes."""

    mission: Mission = field(default_factory=Mission)
    options: ProcessingOptions = field(default_factory=ProcessingOptions)
    thresholds: Thresholds = field(default_factory=Thresholds)
    sensor: Sensor | None = None
    """None for a recording, whose scale and beam must be measured."""
    memory: Memory
    rng: np.random.Generator
    """This acquisition's stream for a policy's own random choices."""
    gain: GainEstimate = field(default_factory=GainEstimate)
    """What this flight has shown so far of the radar's true gain."""
    dead_channels: set[int] = field(default_factory=set)
    """Those that were dead when this flight last used them."""
    relief: Relief | None = None
    """The height map, if the ground has relief and the radar carries one."""
    site: TangentPlane | None = None
    """Where on the Earth the frame lies; None for a recording."""
    heard_before_hz: list[Band] = field(default_factory=list)
    """The interfered bands that the radar heard just before its first dwell."""
    swath_m: float = 0.0
    revisit_s: float = 0.0
    revisits_ahead: int = 1
    """How many revisits later a decision takes effect."""
