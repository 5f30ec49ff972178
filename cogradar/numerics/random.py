"""Random streams by purpose, so that one part's draws never change another's."""

import zlib

import numpy as np

from cogradar.model.units import Array
from cogradar.numerics.threads import chunks, parallel_map


def stream(seed: int, purpose: str, *indices: int) -> np.random.Generator:
    """The generator for a purpose ("terrain", "noise", ...) and, say, an acquisition."""
    key = (zlib.crc32(purpose.encode()), *(index % 2**32 for index in indices))
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Circular Gaussian complex64 samples of unit power, drawn on all threads."""
    samples = np.empty(shape, np.complex64)
    flat = samples.reshape(-1)
    parts = chunks(flat.size, 1 << 16)

    def draw(job: tuple[slice, np.random.Generator]) -> None:
        # Box and Muller's method, whose functions numpy vectorises.
        out, child = flat[job[0]], job[1]
        radius, angle = child.random((2, out.size), np.float32)
        radius = np.sqrt(-np.log(1 - radius))
        angle *= np.float32(2 * np.pi)
        np.multiply(radius, np.cos(angle), out=out.real)
        np.multiply(radius, np.sin(angle), out=out.imag)

    parallel_map(draw, zip(parts, rng.spawn(len(parts)), strict=True))
    return samples
