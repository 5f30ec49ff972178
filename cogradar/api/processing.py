"""Finds the movers in a recording."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from cogradar.cognition.memory import Memory
from cogradar.cognition.perception import perceive
from cogradar.cognition.rules import Rules
from cogradar.cognition.survey import Briefing
from cogradar.formats.recordings import read_recording
from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory
from cogradar.model.units import Band
from cogradar.numerics.random import stream
from cogradar.numerics.threads import threads


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What a recording holds."""

    detections: list[Detection]
    interference_hz: list[Band]


def process(recording: PhaseHistory | Path | str) -> Findings:
    """Runs the loop's receive chain on a recording. Noise, beam and channel errors come from the data."""
    echoes = recording if isinstance(recording, PhaseHistory) else read_recording(recording)
    with closing(Memory()) as memory, threads():
        perception = perceive(echoes, Rules(), Briefing(memory=memory, rng=stream(0, "policy")))
    return Findings(detections=perception.detections, interference_hz=perception.interference_hz)
