"""Named arrays in NumPy, MATLAB and HDF5 files."""

import errno
import gzip
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array

SUFFIXES = (".npz", ".mat", ".h5", ".hdf5")

_BYTES_AT_ONCE = 2**24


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
        number = error.errno if isinstance(error, OSError) else None
        if number == errno.ENOMEM or "OutOfMemory" in type(error.__cause__ or error).__name__:
            raise MemoryError(f"{path} does not fit") from None
        if number and number != errno.EINVAL:  # that one comes of a wrong offset in the file
            raise InputError(f"{path} cannot be read: {os.strerror(number)}; check the file and its disk") from None
        if "allow_pickle" in str(error):
            raise InputError(f"{path} holds pickled objects, which are never read; save arrays of numbers") from None
        cause = error.__cause__ or error
        if re.search("not supported|unsupported|not configured", str(cause), re.IGNORECASE):
            raise InputError(f"{path} is in a form that cannot be read ({cause}); save it in a plainer one") from None
        raise InputError(f"{path} is cut off or damaged ({cause}); copy or save it again") from None


def read_within(path: Path, most_bytes: int, advice: str) -> bytes:
    """The file's content, unpacked if gzip has packed it. One that is too large is refused with this advice."""
    with reading(path), path.open("rb") as file:
        is_packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        parts, size = [], path.stat().st_size * (not is_packed)
        source = gzip.GzipFile(fileobj=file) if is_packed else file
        while size <= most_bytes and (part := source.read(_BYTES_AT_ONCE)):
            parts.append(part)
            size += len(part) * is_packed
    if size > most_bytes:
        raise InputError(f"{path} holds more than the limit of {most_bytes / 1e6:,.0f} MB; {advice}")
    return b"".join(parts)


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


def load_arrays(path: Path, names: Collection[str], group: str | None = None) -> tuple[dict[str, Array], list[str]]:
    """Those of `names` that the file holds in any letter case, and the names of all that it holds.

    They may lie at its top, or in a struct or group; of several such, `group` chooses. The content tells the format.
    """
    import h5py

    with reading(path), path.open("rb") as file:
        start = file.read(6)
        file.seek(0)
        if start.startswith(b"PK"):
            with np.load(file, allow_pickle=False) as archive:
                return _chosen(path, list(archive), archive.__getitem__, names, group)
        if h5py.is_hdf5(path):
            with h5py.File(path) as root:
                keys: list[str] = []
                root.visit_links(lambda key: keys.append(key) if isinstance(root.get(key), h5py.Dataset) else None)
                return _chosen(path, keys, lambda key: _hdf5_array(root[key], start == b"MATLAB"), names, group)
        if len(start) < 6:
            raise ValueError("it ends before its header does")
        if path.suffix.lower() != ".mat":
            raise InputError(f"{path} does not begin as a {path.suffix} file does; check its format, or save it again")
        variables = _matlab_variables(file)
        return _chosen(path, list(variables), variables.__getitem__, names, group)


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


def _chosen(
    path: Path, keys: list[str], load: Callable[[str], Array], names: Collection[str], group: str | None
) -> tuple[dict[str, Array], list[str]]:
    """Loads the wanted ones of `keys`, each of which is an array's name after those of its groups and slashes."""
    homes: dict[str, list[str]] = {}
    for key in keys:
        home, _, name = key.rpartition("/")
        if name.lower() in names:
            homes.setdefault(name.lower(), []).append(home)
    groups = sorted({home or "/" for found in homes.values() if len(found) > 1 for home in found})
    everywhere = sorted({home or "/" for found in homes.values() for home in found})
    if group is None and any(len(found) > 1 for name, found in homes.items() if name != "format_version"):
        raise InputError(f"{path} holds several recordings: {', '.join(groups)}; choose one with --group")
    if group is not None:
        wanted = group.strip("/").lower()
        if wanted not in (home.strip("/").lower() for home in everywhere):
            raise InputError(f"{path} has no group {group!r}; choose from {', '.join(everywhere) or 'none'}")
        # What a group lacks may lie above it, shared with the others.
        above = [key for key in keys if f"{wanted}/".startswith(key.lower()[: key.rfind("/") + 1])]
        usable = sorted(above, key=lambda key: key.count("/"))
    else:
        usable = keys
    by_name = {key.rpartition("/")[2].lower(): key for key in usable}
    return {name: np.asarray(load(key)) for name, key in by_name.items() if name in names}, keys


def _matlab_variables(file: Any) -> dict[str, Any]:
    """Each variable, and each field of a struct as `struct/field`. An array of structs counts from 1."""
    import scipy.io

    def flattened(name: str, value: Any) -> Iterator[tuple[str, Any]]:
        if not (isinstance(value, np.ndarray) and value.dtype.names):
            yield name, value
            return
        for number, struct in enumerate(value.flat, start=1):
            for member in value.dtype.names:
                yield from flattened(f"{name}{f'({number})' * (value.size > 1)}/{member}", struct[member])

    variables = scipy.io.loadmat(file).items()
    return dict(entry for name, value in variables if not name.startswith("__") for entry in flattened(name, value))


def _hdf5_array(dataset: Any, column_major: bool) -> Array:
    values = np.asarray(dataset)
    if values.dtype.names == ("real", "imag"):
        values = values["real"] + 1j * values["imag"]
    return values.T if column_major else values
