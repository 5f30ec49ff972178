"""Finds the movers in a recording."""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from cogradar.cognition.briefing import Briefing
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.perception import perceive
from cogradar.cognition.policies.rules import Rules
from cogradar.formats.recordings import read_recording
from cogradar.model.detection import Detection
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.mission import Mission
from cogradar.model.units import Band
from cogradar.numerics.random import stream
from cogradar.numerics.threads import threads
from cogradar.processing.chains.protocol import Maps
from cogradar.processing.conditioning.geometry import FlightGeometry
from cogradar.processing.conditioning.interference import within
from cogradar.processing.conditioning.recording import condition
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.refocusing.sdap_isar import Refocused
from cogradar.scenario.messages import explain


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What a recording holds."""

    detections: list[Detection]
    interference_hz: list[Band]
    refocused: list[Refocused]
    """The strongest detections, each with its `chip`."""
    geometry: FlightGeometry
    """The band, PRF, speed, height and range that the recording implies."""
    notes: list[str]
    """What conditioning changed."""
    warnings: list[str]
    """Where the echoes contradict their navigation."""
    maps: Maps | None = field(default=None, repr=False, compare=False)
    """The range-Doppler maps before and after suppression."""


class _Choices(Mission, ProcessingOptions):
    """The keys of `[mission]` and `[processing]` side by side."""


def process(*recording: PhaseHistory | Path | str, interference_hz: Sequence[Band] = (), **keys: Any) -> Findings:
    """Runs the loop's receive chain on echoes, or on the files of one aperture.

    Noise, passband, beam and channel errors come from the data. `keys` are those of a scenario's `[mission]` and
    `[processing]`, as in `process("flight.npz", detector="glrt", max_speed_mps=30)`. `interference_hz` are bands to
    notch besides those that are found, each as its lowest and highest frequency.
    """
    try:
        choices = _Choices(**keys)
    except ValidationError as error:
        raise InputError("\n".join(explain(error, _Choices))) from None
    paths = [each for each in recording if not isinstance(each, PhaseHistory)]
    if len(recording) > max(len(paths), 1):
        raise InputError("give one PhaseHistory, or the files of one aperture")
    echoes = recording[0] if recording and isinstance(recording[0], PhaseHistory) else read_recording(*paths)
    for band_hz in interference_hz:
        if not within(echoes.frequency_hz, [band_hz]).any():
            low_hz, high_hz = echoes.frequency_hz[[0, -1]]
            raise InputError(
                f"the band {band_hz} misses the echoes; give two frequencies from {low_hz:g} to {high_hz:g} Hz"
            )
    with closing(Memory()) as memory, threads():
        briefing = Briefing(mission=choices, options=choices, memory=memory, rng=stream(0, "policy"))
        fit = condition(echoes, interference_hz)
        for warning in fit.warnings:
            logging.getLogger("cogradar").warning("Warning: %s", warning)
        perception = perceive(fit.echoes, Rules(), briefing, fit.spectrum)
        return Findings(
            detections=list(map(fit.frame.restore, perception.detections)),
            interference_hz=perception.interference_hz,
            refocused=[replace(each, detection=fit.frame.restore(each.detection)) for each in perception.refocused],
            geometry=fit.geometry,
            maps=perception.outcome.maps(),
            notes=fit.notes,
            warnings=fit.warnings,
        )
