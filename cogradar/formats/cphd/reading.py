"""Reads CPHD 1.0.1 and 1.1.0 in the frequency domain."""

from pathlib import Path
from typing import Any

import numpy as np
from sarkit import cphd, wgs84

from cogradar.formats.array_files import reading
from cogradar.formats.cphd import REFERENCE_RANGE, START_TIME
from cogradar.formats.recording_arrays import SPACING_TOLERANCE
from cogradar.model.errors import InputError
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array
from cogradar.numerics.phasors import phasor

_NEEDED = ("TxTime", "TxPos", "RcvPos", "SRPPos", "SC0", "SCSS", "TOA1", "TOA2")
_LEVEL_COSINE = np.cos(np.radians(1))


def cphd_arrays(path: Path) -> dict[str, Array]:
    """A recording's arrays, and `frame`: the Earth-fixed origin and three axes of their positions."""
    with reading(path), path.open("rb") as file, cphd.Reader(file) as reader:
        xml = reader.metadata.xmltree
        if xml.findtext("{*}Global/{*}DomainType") != "FX" or xml.find("{*}Data/{*}SignalCompressionID") is not None:
            raise InputError(f"{path} is compressed or in the TOA domain; convert it to plain FX-domain CPHD")
        names = [node.text for node in xml.findall("{*}Data/{*}Channel/{*}Identifier")]
        signals, parameters = zip(*map(reader.read_channel, names), strict=True)
        if len({signal.shape for signal in signals}) > 1:
            raise InputError(f"{path}: the channels differ in size; keep those that were received together")
        vectors = np.stack(parameters)
        if spoilt := [name for name in _NEEDED if not np.isfinite(vectors[name]).all()]:
            raise InputError(f"{path}: {', '.join(spoilt)} holds NaN or infinite values; remove those vectors")
        frequency_hz = _frequencies(vectors, signals[0].shape[1], path)
        samples = _samples(np.stack(signals), vectors, phase_sign=int(xml.findtext("{*}Global/{*}SGN")))

        frame = _frame(xml)
        tx_m, rx_m, point_m = ((vectors[name] - frame[0]) @ frame[1:].T for name in ("TxPos", "RcvPos", "SRPPos"))
        point_range_m = (np.linalg.norm(tx_m - point_m, axis=-1) + np.linalg.norm(rx_m - point_m, axis=-1)) / 2
        if np.abs(tx_m - tx_m[0]).max() > 1e-3 * point_range_m.min():
            raise InputError(f"{path}: the channels' transmitters lie far apart; keep the channels of one")
        rx_m += tx_m - tx_m[0]  # keeps each phase centre in place, with one transmitter for all
        paths_m = np.linalg.norm(tx_m[0] - point_m, axis=-1) + np.linalg.norm(rx_m - point_m, axis=-1)
        if REFERENCE_RANGE in (vectors.dtype.names or ()):
            reference_m = vectors[REFERENCE_RANGE][0]
        else:
            swath_middle_m = np.mean(vectors["TOA1"] + vectors["TOA2"]) * SPEED_OF_LIGHT_MPS / 4
            reference_m = point_range_m.mean(axis=0) + swath_middle_m
        for channel, path_m in zip(samples, paths_m, strict=True):
            channel *= phasor(np.outer(2 * reference_m - path_m, frequency_hz / SPEED_OF_LIGHT_MPS))
        start_s = float(xml.findtext(f"{{*}}CollectionID/{{*}}Parameter[@name='{START_TIME}']", "0"))
        return {
            "phase_history": samples,
            "frequency_hz": frequency_hz,
            "time_s": vectors["TxTime"][0] + start_s,
            "tx_position_m": tx_m[0],
            "rx_position_m": rx_m,
            "reference_range_m": reference_m,
            "scene_center_m": point_m[0, point_m.shape[1] // 2],
            "frame": frame,
        }


def _frequencies(vectors: Array, cells: int, path: Path) -> Array:
    first_hz, step_hz = vectors["SC0"], vectors["SCSS"]
    if max(np.ptp(first_hz), np.ptp(first_hz + cells * step_hz)) > SPACING_TOLERANCE * step_hz.max():
        raise InputError(f"{path}: SC0 or SCSS varies between vectors; resample them to one set of frequencies")
    return first_hz[0, 0] + step_hz[0, 0] * np.arange(cells)


def _samples(signal: Array, vectors: Array, phase_sign: int) -> Array:
    """Scaled complex samples whose phase falls with delay."""
    samples = (signal["real"] + np.complex64(1j) * signal["imag"] if signal.dtype.names else signal).astype("c8")
    if "AmpSF" in (vectors.dtype.names or ()):
        samples *= vectors["AmpSF"][..., None]
    return samples.conj() if phase_sign > 0 else samples


def _frame(xml: Any) -> Array:
    """The image area's own axes where they are level, else east, north and up, at its reference point."""
    scene = cphd.ElementWrapper(xml.getroot())["SceneCoordinates"]
    origin_m = scene["IARP"]["ECF"]
    place = wgs84.cartesian_to_geodetic(origin_m)
    if "Planar" in scene["ReferenceSurface"]:
        x, y = (scene["ReferenceSurface"]["Planar"][axis] for axis in ("uIAX", "uIAY"))
        if (normal := np.cross(x, y)) @ wgs84.up(place) > _LEVEL_COSINE:
            axes = np.array([x, np.cross(normal, x), normal])
            return np.array([origin_m, *axes / np.linalg.norm(axes, axis=1, keepdims=True)])
    return np.array([origin_m, wgs84.east(place), wgs84.north(place), wgs84.up(place)])
