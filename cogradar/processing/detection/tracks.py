"""Joins the detections of a long dwell's looks, and reports each mover once, for the middle of the dwell."""

from dataclasses import dataclass, replace

import numpy as np

from cogradar.model.aperture import Aperture
from cogradar.model.detection import Detection
from cogradar.model.units import from_db
from cogradar.processing.ambiguity import folded

_MOST_MISSED_LOOKS = 4
_SPEED_GATE_MPS = 1.0
_RATE_GATE_MPS = 0.3
_ACCELERATION_GATE_MPS2 = 0.6
_LEAST_LOOKS = 3


@dataclass(frozen=True)
class Look:
    """What one stretch of the dwell found. Its time counts from the dwell's middle."""

    time_s: float
    aperture: Aperture
    detections: list[Detection]


@dataclass(frozen=True)
class _Plot:
    look: int
    time_s: float
    rate_mps: float
    """Of the range, with the platform's motion in it."""
    detection: Detection


def join_looks(looks: list[Look], prf_hz: float, gate_m: float) -> list[Detection]:
    """The movers that show in three looks or more (two, of three), strongest first. Each keeps a steady velocity."""
    tracks: list[list[_Plot]] = []
    for number, look in enumerate(looks):
        aperture = look.aperture
        for found in look.detections:
            sine = float(aperture.look(np.array(found.position_m))[1])
            plot = _Plot(number, look.time_s, found.radial_velocity_mps - aperture.speed_mps * sine, found)
            near = [track for track in tracks if _follows(track[-1], plot, aperture.speed_mps, gate_m)]
            if not near:
                tracks.append([plot])
            elif (longest := max(near, key=len))[-1].look < number:
                longest.append(plot)
    middle, least = looks[len(looks) // 2].aperture, min(_LEAST_LOOKS, len(looks) - 1)
    movers = [_in_the_middle(track, middle, prf_hz) for track in tracks if len(track) >= least]
    return sorted(movers, key=lambda each: -each.sinr_db)


def _follows(last: _Plot, plot: _Plot, platform_mps: float, gate_m: float) -> bool:
    """By range and Doppler alone, since the velocity is ambiguous for a mover at the edge of the beam."""
    since_s, range_m = plot.time_s - last.time_s, last.detection.range_m
    expected_m = range_m + (last.rate_mps + plot.rate_mps) / 2 * since_s
    expected_mps = last.rate_mps + (platform_mps**2 - last.rate_mps**2) / range_m * since_s
    return (
        plot.look - last.look <= _MOST_MISSED_LOOKS + 1
        and abs(plot.detection.range_m - expected_m) <= gate_m
        and abs(plot.rate_mps - expected_mps) <= _RATE_GATE_MPS + _ACCELERATION_GATE_MPS2 * since_s
    )


def _in_the_middle(track: list[_Plot], aperture: Aperture, prf_hz: float) -> Detection:
    """At a steady velocity, the range times its rate, and times the radial velocity, are linear in time.

    The strongest look decides the velocity's ambiguity, and gives the SINR and the uncertainties.
    """
    rows = [
        (each.time_s, each.rate_mps, each.detection.range_m, each.detection.radial_velocity_mps, each.detection.sinr_db)
        for each in track
    ]
    time_s, rate_mps, range_m, own_mps, sinr_db = np.transpose(rows)
    weight, best = from_db(sinr_db / 2), np.argmax(sinr_db)
    slope, rate_m2ps = np.polyfit(time_s, rate_mps * range_m, 1, w=weight)
    alike = np.abs(own_mps - own_mps[best]) <= _SPEED_GATE_MPS + _ACCELERATION_GATE_MPS2 * np.abs(time_s - time_s[best])
    degree = int(alike.sum() >= _LEAST_LOOKS)
    own_m2ps = np.polyfit(time_s[alike], (own_mps * range_m)[alike], degree, w=weight[alike])[-1]
    middle_m = float(np.sqrt(np.median(np.abs(range_m**2 - 2 * rate_m2ps * time_s - slope * time_s**2))))
    velocity_mps = float(own_m2ps / middle_m)
    sine = (velocity_mps - rate_m2ps / middle_m) / aperture.speed_mps
    doppler_hz = float(aperture.doppler_hz(sine)) - 2 * velocity_mps / aperture.wavelength_m
    return replace(
        track[best].detection,
        range_m=middle_m,
        radial_velocity_mps=velocity_mps,
        position_m=tuple(aperture.locate(middle_m, sine).tolist()),
        doppler_hz=float(folded(doppler_hz, prf_hz)),
    )
