"""Focuses the mover in a recording."""

from pathlib import Path

import numpy as np

from cogradar.formats import array_files
from cogradar.formats.recordings import read_recording
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.processing.refocusing.isar import Chip, focus
from cogradar.processing.refocusing.signal import Signal

FORMAT_VERSION = 1
_JITTER_PULSES = 0.05


def refocus(recording: PhaseHistory | Path | str, method: str = "isar", out: Path | str | None = None) -> Chip:
    """Focuses the first channel, with motion counted from the scene centre's. `out` is a file for the image."""
    if method != "isar":
        raise InputError(f"there is no method {method!r}; use isar")
    if out is not None and Path(out).suffix.lower() not in array_files.SUFFIXES:
        raise InputError(f"{out} is not named as an array file; use one of {', '.join(array_files.SUFFIXES)}")
    if out is not None and Path(out).exists():
        raise InputError(f"{out} exists; name another file with --out")
    echoes = recording if isinstance(recording, PhaseHistory) else read_recording(recording)
    if echoes.time_s.size > 1 and np.abs(np.diff(echoes.time_s) * echoes.prf_hz - 1).max() > _JITTER_PULSES:
        raise InputError("the pulses are not evenly spaced in time_s; refocus a stretch without gaps")
    signal = Signal(samples=echoes.samples[0], frequency_hz=echoes.frequency_hz, time_s=echoes.time_s - echoes.middle_s)
    chip = focus(signal.without(echoes.path_m(echoes.scene_center_m)[0] / 2))
    if out is not None:
        arrays = {"image": chip.image, "range_rate_mps": chip.range_rate_mps, "range_m": chip.range_m}
        array_files.save_arrays(Path(out), {"format_version": FORMAT_VERSION, **arrays})
    return chip
