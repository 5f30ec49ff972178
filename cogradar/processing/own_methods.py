"""Runs a user's detector or clutter filter, which are functions on plain arrays, and checks what they answer."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from cogradar.model.errors import InputError
from cogradar.model.units import Array
from cogradar.model.user_code import blamed, import_named, source_file
from cogradar.processing.detection.amf import DetectionMap
from cogradar.processing.detection.detectors import Detector, amf_detector
from cogradar.processing.suppression.covariance import Covariance
from cogradar.processing.suppression.methods import CERTAIN, Suppression
from cogradar.processing.suppression.sdap import Lesson


def own_detector(reference: str) -> Detector:
    """Its crossings take the place of the matched filter's, with its own margins over the threshold."""
    function = _function(reference, "detector")

    def detector(suppression: Suppression, steering: Array, probability: float) -> DetectionMap:
        found, images = amf_detector(suppression, steering, probability), suppression.cube.cells
        with blamed(f"the detector {reference} failed"):
            answer = function(images.copy(), steering.copy(), probability)
        try:
            statistic, threshold = (np.broadcast_to(each, images.shape[:2]) for each in answer)
            if np.iscomplexobj(statistic) or np.isnan(statistic).any() or not (threshold > 0).all():
                raise ValueError
        except (TypeError, ValueError):
            raise InputError(
                f"the detector {reference} gave no usable answer; return a real statistic and a positive threshold, "
                f"each of shape {images.shape[:2]}"
            ) from None
        served = np.isfinite(found.threshold)
        return replace(found, statistic=statistic / threshold * np.where(served, found.threshold, 0))

    return detector


def own_suppression(reference: str) -> type[Suppression]:
    """Its covariance fixes the weights of each filter."""
    function = _function(reference, "clutter filter")

    class Own(Suppression):
        def prior(self, lesson: Lesson) -> Covariance:
            channels = self.cube.cells.shape[-1]
            cells = self.cube.cells[lesson.trains_on, lesson.columns(self.options.block_bins)]
            with blamed(f"the clutter filter {reference} failed"):
                answer = function(cells.reshape(-1, channels).astype(complex)) if cells.size else np.eye(channels)
            if not _is_covariance(answer, channels):
                raise InputError(
                    f"the clutter filter {reference} gave no covariance; return a Hermitian, positive definite "
                    f"matrix of shape {(channels, channels)}"
                )
            return Covariance(np.asarray(answer, complex), CERTAIN)

    return Own


def _is_covariance(answer: Any, channels: int) -> bool:
    try:
        matrix = np.asarray(answer, complex).reshape(channels, channels)
        is_hermitian = np.abs(matrix - matrix.conj().T).max() <= 1e-4 * np.abs(matrix).max()
        return bool(np.ndim(answer) == 2 and is_hermitian and np.linalg.eigvalsh(matrix)[0] > 0)
    except (TypeError, ValueError):
        return False


def _function(reference: str, kind: str) -> Callable[..., Any]:
    path = source_file(reference, kind)
    return _imported(reference, kind, path.read_bytes() if path else b"")


@lru_cache(maxsize=8)
def _imported(reference: str, kind: str, _source: bytes) -> Callable[..., Any]:
    found, module = import_named(reference, kind)
    if not callable(found):
        where, _, name = reference.rpartition(":")
        offered = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise InputError(f"{where} has no function {name!r}; it defines: {', '.join(offered) or 'none'}")
    return found
