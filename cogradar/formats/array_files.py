"""Named arrays in NumPy, MATLAB and HDF5 files."""

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array

SUFFIXES = (".npz", ".mat", ".h5", ".hdf5")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns a failure to parse `path` into a message that names it."""
    if not path.is_file():
        raise InputError(f"there is no file {path}; check the path")
    try:
        yield
    except (InputError, MemoryError):
        raise
    except PermissionError:
        raise InputError(f"{path} may not be read; check its permissions") from None
    except Exception as error:  # the parsers raise a dozen unrelated types on damaged bytes
        raise InputError(f"{path} is cut off or damaged ({error}); copy or save it again") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside `path` that takes its place once whole, so that a failure loses nothing."""
    draft = path.with_name(f".draft-{os.getpid()}{path.suffix.lower()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}; name another file") from None


def load_arrays(path: Path, names: Collection[str]) -> dict[str, Array]:
    """Those of `names` that the file holds, at its top or in a struct or group. The content tells the format."""
    import h5py

    with reading(path), path.open("rb") as file:
        start = file.read(6)
        file.seek(0)
        if start.startswith(b"PK"):
            with np.load(file, allow_pickle=False) as archive:
                return {name: archive[name] for name in names if name in archive}
        if h5py.is_hdf5(path):
            with h5py.File(path) as root:
                return _hdf5_arrays(root, names, column_major=start == b"MATLAB")
        if path.suffix.lower() != ".mat":
            raise ValueError(f"it does not begin as a {path.suffix} file does")
        return _matlab_arrays(file, names)


def save_arrays(path: Path, arrays: Mapping[str, Any]) -> None:
    """Writes .npz, MATLAB v5 or HDF5, by the suffix."""
    import h5py
    import scipy.io

    with replacing(path) as draft:
        if draft.suffix == ".npz":
            np.savez(draft, **arrays)
        elif draft.suffix == ".mat":
            scipy.io.savemat(draft, arrays)
        else:
            with h5py.File(draft, "w") as root:
                root.update(arrays)


def _matlab_arrays(file: Any, names: Collection[str]) -> dict[str, Array]:
    import scipy.io

    variables = scipy.io.loadmat(file)
    structs = [v for v in variables.values() if isinstance(v, np.ndarray) and v.dtype.names and v.size == 1]
    fields = {name: struct[name].item() for struct in structs for name in struct.dtype.names or ()}
    return {name: np.asarray(value) for name, value in (fields | variables).items() if name in names}


def _hdf5_arrays(root: Any, names: Collection[str], *, column_major: bool) -> dict[str, Array]:
    import h5py

    arrays = {}
    for group in [*(item for item in root.values() if isinstance(item, h5py.Group)), root]:
        for name in names:
            if isinstance(group.get(name), h5py.Dataset):
                values = np.asarray(group[name])
                if values.dtype.names == ("real", "imag"):
                    values = values["real"] + 1j * values["imag"]
                arrays[name] = values.T if column_major else values
    return arrays
