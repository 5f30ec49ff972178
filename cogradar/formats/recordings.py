"""Recordings on disk."""

import zipfile
from pathlib import Path

import numpy as np

from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError

FORMAT_VERSION = 1

_GEOMETRY = ("frequency_hz", "time_s", "tx_position_m", "rx_position_m", "reference_range_m", "scene_center_m")


def read_recording(path: Path | str) -> PhaseHistory:
    """The echoes in an .npz file."""
    try:
        with np.load(path, allow_pickle=False) as arrays:
            if missing := [name for name in ("phase_history", *_GEOMETRY) if name not in arrays]:
                raise InputError(f"{path} lacks {', '.join(missing)}; save it with the other arrays")
            geometry = {name: arrays[name].astype(np.float64) for name in _GEOMETRY}
            return PhaseHistory(samples=arrays["phase_history"].astype(np.complex64), **geometry)
    except FileNotFoundError:
        raise InputError(f"there is no file {path}; check the path") from None
    except (OSError, EOFError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} is not a whole recording ({error}); copy or save it again") from None


def write_recording(path: Path | str, echoes: PhaseHistory) -> None:
    """Writes an .npz file."""
    geometry = {name: getattr(echoes, name) for name in _GEOMETRY}
    np.savez(path, format_version=FORMAT_VERSION, phase_history=echoes.samples, **geometry)
