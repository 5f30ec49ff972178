"""Reads a user's SAR image."""

from pathlib import Path

import numpy as np
from PIL import Image

from cogradar.model.errors import InputError
from cogradar.model.units import Array


def read_power_image(path: Path) -> Array:
    """`[row, column]` power from a .npy (real is power, complex is amplitude), PNG or TIFF file."""
    try:
        if path.suffix.lower() == ".npy":
            values = np.load(path, allow_pickle=False)
        else:
            with Image.open(path) as picture:
                values = np.asarray(picture.convert("F"))
        power = np.squeeze(np.abs(values) ** 2 if np.iscomplexobj(values) else values).astype(np.float64)
    except FileNotFoundError:
        raise InputError(f"there is no file {path}; check the path") from None
    except (OSError, ValueError, EOFError, Image.DecompressionBombError) as error:
        raise InputError(f"{path} is not a whole .npy, PNG or TIFF image ({error}); save it again") from None
    if power.ndim != 2:
        raise InputError(f"{path} has shape {power.shape}; save one image, as rows by columns")
    if not np.isfinite(power).all():
        raise InputError(f"{path} holds NaN or infinite values; replace them with 0")
    if power.min() < 0:
        raise InputError(f"{path} holds negative values; save linear power, not decibels")
    if not power.any():
        raise InputError(f"{path} is zero everywhere; save an image with some power in it")
    return power
