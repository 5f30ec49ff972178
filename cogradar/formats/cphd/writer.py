"""Writes CPHD 1.1.0: frequency domain, single precision, compensated to the scene centre."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import lxml.etree
import numpy as np
from sarkit import cphd, wgs84

from cogradar.formats.array_files import replacing
from cogradar.formats.cphd import REFERENCE_RANGE, START_TIME, Place
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.frame import GroundFrame, is_earth_centred
from cogradar.model.units import SPEED_OF_LIGHT_MPS, Array
from cogradar.numerics.phasors import phasor

_NAMESPACE = "http://api.nsgreg.nga.mil/schema/cphd/1.1.0"
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
"""Echoes have no date, and the standard needs one."""
_OVERSAMPLING = 1.201
"""The standard wants the declared swath to fill at most 1 / 1.2 of the range window."""
_VECTOR = np.dtype(
    [
        (name, "f8", (3,)) if name.endswith(("Pos", "Vel")) else (name, "f8")
        for name in (
            *("TxTime", "TxPos", "TxVel", "RcvTime", "RcvPos", "RcvVel", "SRPPos", "aFDOP", "aFRR1", "aFRR2"),
            *("FX1", "FX2", "TOA1", "TOA2", "TDTropoSRP", "SC0", "SCSS", REFERENCE_RANGE),
        )
    ]
)


def write_cphd(path: Path, echoes: PhaseHistory, origin: Place | None) -> None:
    """Without an origin the frame is east, north and up at latitude and longitude 0."""
    place = [origin.latitude_deg, origin.longitude_deg, origin.height_m] if origin else [0.0, 0.0, 0.0]
    heading_rad = np.radians(origin.heading_deg if origin else 90)
    x = np.sin(heading_rad) * wgs84.east(place) + np.cos(heading_rad) * wgs84.north(place)
    frame = np.array([wgs84.geodetic_to_cartesian(place), x, np.cross(wgs84.up(place), x), wgs84.up(place)])
    if is_earth_centred(echoes):
        local = GroundFrame.of(echoes)
        echoes, frame = local.level(echoes), np.array([local.origin_m, *local.axes])
        place = wgs84.cartesian_to_geodetic(local.origin_m).tolist()
    vectors = _vectors(echoes, frame)
    names = [str(channel + 1) for channel in range(len(vectors))]
    baseline_m = np.linalg.norm(echoes.rx_position_m - echoes.tx_position_m, axis=-1).max()
    bistatic = baseline_m > 0.01 * np.linalg.norm(echoes.tx_position_m[0] - echoes.scene_center_m)
    if not bistatic and np.ptp(echoes.tx_position_m, axis=0).max() < echoes.wavelength_m:
        raise InputError(f"{path}: CPHD has no geometry for a radar at rest; write .npz, .mat or .h5")

    xml = lxml.etree.Element(f"{{{_NAMESPACE}}}CPHD", nsmap={None: _NAMESPACE}).getroottree()
    root = cphd.ElementWrapper(xml.getroot())
    root["CollectionID"] = {
        "CollectorName": "cogradar",
        **({"IlluminatorName": "cogradar"} if bistatic else {}),
        "CoreName": "cogradar",
        "CollectType": "BISTATIC" if bistatic else "MONOSTATIC",
        "RadarMode": {"ModeType": "SPOTLIGHT"},
        "Classification": "UNCLASSIFIED",
        "ReleaseInfo": "UNRESTRICTED",
        "Parameter": [(START_TIME, repr(float(echoes.time_s[0])))],
    }
    root["SceneCoordinates"] = _scene(echoes, frame, place)
    root.from_dict(_layout(names, echoes) | _coverage(names, vectors))
    with np.errstate(invalid="ignore"):  # sarkit divides by a still antenna's speed, then discards the result
        root["ReferenceGeometry"] = cphd.compute_reference_geometry(xml, vectors[0])

    paths_m = echoes.path_m(echoes.scene_center_m)
    with replacing(path) as draft, draft.open("wb") as file, cphd.Writer(file, cphd.Metadata(xmltree=xml)) as writer:
        for channel, name in enumerate(names):
            compensation = phasor(np.outer(paths_m[channel], echoes.frequency_hz / SPEED_OF_LIGHT_MPS))
            writer.write_signal(name, (echoes.samples[channel] * compensation).astype(np.complex64))
            writer.write_pvp(name, vectors[channel])


def _vectors(echoes: PhaseHistory, frame: Array) -> Array:
    """`[channel, pulse]` per-vector parameters."""
    vectors = np.zeros(echoes.samples.shape[:2], _VECTOR)
    vectors["SRPPos"] = frame[0] + echoes.scene_center_m @ frame[1:]
    for side, position_m in (("Tx", echoes.tx_position_m), ("Rcv", echoes.rx_position_m)):
        vectors[f"{side}Pos"] = frame[0] + position_m @ frame[1:]
        vectors[f"{side}Vel"] = np.gradient(position_m, echoes.time_s, axis=-2) @ frame[1:]
        sight_m = vectors[f"{side}Pos"] - vectors["SRPPos"]
        receding_mps = np.vecdot(vectors[f"{side}Vel"], sight_m) / np.linalg.norm(sight_m, axis=-1)
        vectors["aFDOP"] -= receding_mps / SPEED_OF_LIGHT_MPS
    path_m = echoes.path_m(echoes.scene_center_m)
    vectors["TxTime"] = echoes.time_s - echoes.time_s[0]
    vectors["RcvTime"] = vectors["TxTime"] + (path_m + 2 * echoes.reference_range_m) / SPEED_OF_LIGHT_MPS
    vectors["FX1"] = vectors["SC0"] = echoes.frequency_hz[0]
    vectors["FX2"], vectors["SCSS"] = echoes.frequency_hz[-1], echoes.frequency_step_hz
    middle_s, half_s = -path_m.mean() / SPEED_OF_LIGHT_MPS, 0.5 / (_OVERSAMPLING * echoes.frequency_step_hz)
    vectors["TOA1"], vectors["TOA2"] = middle_s - half_s, middle_s + half_s
    vectors[REFERENCE_RANGE] = echoes.reference_range_m
    return vectors


def _scene(echoes: PhaseHistory, frame: Array, place: list[float]) -> dict[str, Any]:
    """A square image area about the scene centre, as wide as the declared swath."""
    cells = max(int(echoes.frequency_hz.size / _OVERSAMPLING), 1)
    spacing_m = echoes.range_resolution_m
    clockwise = np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    corners_m = echoes.scene_center_m[:2] + clockwise * cells * spacing_m / 2
    return {
        "EarthModel": "WGS_84",
        "IARP": {"ECF": frame[0], "LLH": place},
        "ReferenceSurface": {"Planar": {"uIAX": frame[1], "uIAY": frame[2]}},
        "ImageArea": {"X1Y1": corners_m[0], "X2Y2": corners_m[2]},
        "ImageAreaCornerPoints": wgs84.cartesian_to_geodetic(frame[0] + corners_m @ frame[1:3])[:, :2],
        "ImageGrid": {
            "IARPLocation": -corners_m[0] / spacing_m - 0.5,
            "IAXExtent": {"LineSpacing": spacing_m, "FirstLine": 0, "NumLines": cells},
            "IAYExtent": {"SampleSpacing": spacing_m, "FirstSample": 0, "NumSamples": cells},
        },
    }


def _layout(names: list[str], echoes: PhaseHistory) -> dict[str, Any]:
    """Where each array and parameter lies in the file."""
    _, pulses, cells = echoes.samples.shape
    fields = {
        name: {"Offset": offset // 8, "Size": dtype.itemsize // 8, "dtype": dtype}
        for name, (dtype, offset, *_) in dict(_VECTOR.fields or {}).items()
    }
    added = {"Name": REFERENCE_RANGE, **fields.pop(REFERENCE_RANGE)}
    return {
        "Data": {
            "SignalArrayFormat": "CF8",
            "NumBytesPVP": _VECTOR.itemsize,
            "NumCPHDChannels": len(names),
            "Channel": [
                {
                    "Identifier": name,
                    "NumVectors": pulses,
                    "NumSamples": cells,
                    "SignalArrayByteOffset": channel * pulses * cells * 8,
                    "PVPArrayByteOffset": channel * pulses * _VECTOR.itemsize,
                }
                for channel, name in enumerate(names)
            ],
            "NumSupportArrays": 0,
        },
        "PVP": {**fields, "AddedPVP": [added]},
    }


def _coverage(names: list[str], vectors: Array) -> dict[str, Any]:
    """The times, band and swath of the collection and of each channel."""
    first = vectors[0, 0]
    start_s, stop_s = cphd.compute_t_ref_from_pvps(vectors[0])[[0, -1]]
    fixed = {"FXFixed": True, "TOAFixed": True, "SRPFixed": True}
    channel = fixed | {
        "RefVectorIndex": vectors.shape[1] // 2,
        "Polarization": {"TxPol": "UNSPECIFIED", "RcvPol": "UNSPECIFIED"},
        "FxC": (first["FX1"] + first["FX2"]) / 2,
        "FxBW": first["FX2"] - first["FX1"],
        "TOASaved": first["TOA2"] - first["TOA1"],
        "DwellTimes": {"CODId": "dwell", "DwellId": "dwell"},
    }
    return {
        "Global": {
            "DomainType": "FX",
            "SGN": -1,
            "Timeline": {"CollectionStart": _EPOCH, "TxTime1": 0.0, "TxTime2": vectors["TxTime"].max()},
            "FxBand": {"FxMin": first["FX1"], "FxMax": first["FX2"]},
            "TOASwath": {"TOAMin": first["TOA1"], "TOAMax": first["TOA2"]},
        },
        "Channel": {
            "RefChId": names[0],
            **{f"{name}CPHD": True for name in fixed},
            "Parameters": [{"Identifier": name, **channel} for name in names],
        },
        "Dwell": {
            "NumCODTimes": 1,
            "CODTime": [{"Identifier": "dwell", "CODTimePoly": np.array([[(start_s + stop_s) / 2]])}],
            "NumDwellTimes": 1,
            "DwellTime": [{"Identifier": "dwell", "DwellTimePoly": np.array([[stop_s - start_s]])}],
        },
    }
