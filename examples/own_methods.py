"""A clutter filter and a detector of your own.

cogradar run dense-traffic --set processing.suppression=examples/own_methods.py:eigencanceller
cogradar run dense-traffic --set processing.detector=examples/own_methods.py:dpca_cfar
"""

import numpy as np

from cogradar import toolbox


def eigencanceller(snapshots: np.ndarray) -> np.ndarray:
    """Keeps the eigenvalues that stand over the noise, and sets the rest to the noise, which is 1."""
    values, vectors = np.linalg.eigh(snapshots.T @ snapshots.conj() / len(snapshots))
    by_chance = (1 + np.sqrt(len(values) / len(snapshots))) ** 2
    return (vectors * np.where(values > by_chance, values, 1)) @ vectors.conj().T


def dpca_cfar(
    images: np.ndarray, steering: np.ndarray, false_alarm_probability: float
) -> tuple[np.ndarray, np.ndarray]:
    """Subtracts the first channel from the last, and tests the power that is left against the cells around."""
    power = np.abs(images[..., -1] - images[..., 0]) ** 2
    return power, toolbox.ca_cfar(power, false_alarm_probability)
