"""Finds the classes of an image that has no calibration, and so cannot be compared with known ones pixel by pixel."""

import numpy as np
from scipy.special import ndtri

from cogradar.cognition.memory.classes import MOST_CLASSES, class_centers
from cogradar.cognition.memory.store import Memory
from cogradar.cognition.training.segmentation import UNCLASSIFIED, Segmentation, classify
from cogradar.model.units import Array
from cogradar.numerics.order import local_minimum
from cogradar.processing.texture import local_mean, relative_texture_features, whole_windows

_MOST_CLUSTERS = 14
_SMALL_WINDOW, _WINDOW, _LARGE_WINDOW = 7, 15, 27
_LARGE_REGION_PIXELS = 90
_CORRELATED = 0.45
_LEAST_WINDOWS = 16
_MOST_SAMPLES = 20_000
_LEAST_APART = 4.0
"""Clusters nearer than this many deviations of a window's features are one class."""
_LEAST_CORE = 0.15
"""A class must have this share of its windows to itself; one that lies only along boundaries does not."""


def cluster_image(power: Array, valid: Array) -> tuple[Array, Array]:
    """Labels `[row, column]` and centres `[class, feature]`, by k-means on the features over their own scatter."""
    from sklearn.cluster import KMeans  # slow to import

    window, features, scale = _features(power, valid)
    whole = whole_windows(valid, window)
    scaled = features / scale
    samples = np.unique(scaled[whole][:: 1 + whole.sum() // _MOST_SAMPLES], axis=0)
    found = KMeans(min(_MOST_CLUSTERS, len(samples)), n_init=3, random_state=0).fit(samples)
    centers = _merged(found.cluster_centers_, np.bincount(found.labels_, minlength=found.n_clusters))
    squared = np.array([np.square(scaled - center).sum(axis=-1) for center in centers])
    while len(centers) > 1:
        nearest = squared.argmin(axis=0)
        cores = [
            local_minimum(~whole | (nearest == label), window)[whole & (nearest == label)].sum()
            for label in range(len(centers))
        ]
        shares = np.array(cores) / np.maximum(np.bincount(nearest[whole], minlength=len(centers)), 1)
        if shares.min() >= _LEAST_CORE * shares.max():
            break
        centers, squared = (np.delete(each, shares.argmin(), axis=0) for each in (centers, squared))
    labels, _ = classify(squared, whole, window)
    return np.where(valid, labels, UNCLASSIFIED), centers * scale


def _features(power: Array, valid: Array) -> tuple[int, Array, Array]:
    """A window that suits the size of the image's regions, the features over it, and their scatter on even ground."""
    window = int(np.clip(min(power.shape) / _LEAST_WINDOWS, _SMALL_WINDOW, _WINDOW)) | 1
    features, whole = relative_texture_features(power, valid, window), whole_windows(valid, window)
    apart = np.square(_differences(features, whole, _LARGE_REGION_PIXELS)).sum(axis=1)
    has_large_regions = apart.size and apart.mean() < 2 * (1 - _CORRELATED) * features[whole].var(axis=0).sum()
    if has_large_regions and min(power.shape) >= _LEAST_WINDOWS * _LARGE_WINDOW:
        # A few bright points rule a window's detail, so where there is room that is averaged a second time.
        features = relative_texture_features(power, valid, _LARGE_WINDOW)
        features[..., 1:] = np.moveaxis(local_mean(np.moveaxis(features[..., 1:], -1, 0), valid, _LARGE_WINDOW), 0, -1)
        return _LARGE_WINDOW, features, _scatter(features, whole, _LARGE_WINDOW)
    # Small windows show the scatter of even ground also where the fields are small. It falls with the window's side.
    small = relative_texture_features(power, valid, _SMALL_WINDOW)
    return window, features, _scatter(small, whole, _SMALL_WINDOW) * _SMALL_WINDOW / window


def _differences(features: Array, whole: Array, lag: int) -> Array:
    """`[pair, feature]`: between windows this far apart, along the rows and along the columns."""
    both = (features, whole), (features.swapaxes(0, 1), whole.T)
    return np.concatenate([(values[lag:] - values[:-lag])[mask[lag:] & mask[:-lag]] for values, mask in both])


def _scatter(features: Array, whole: Array, window: int) -> Array:
    """`[feature]`: the deviation within even ground, from the smaller differences between windows side by side."""
    differences = np.abs(_differences(features, whole, window))
    if not differences.size:
        return np.ones(features.shape[-1], np.float32)
    return np.maximum(np.quantile(differences, 0.25, axis=0) / (ndtri(0.625) * 2**0.5), 0.02).astype(np.float32)


def _merged(centers: Array, counts: Array) -> Array:
    centers, counts = centers.copy(), np.maximum(counts, 1)
    while len(centers) > 1:
        apart = np.linalg.norm(centers[:, None] - centers, axis=-1) + np.diag(np.full(len(centers), np.inf))
        if apart.min() >= _LEAST_APART:
            break
        pair = list(np.unravel_index(apart.argmin(), apart.shape))
        centers[pair[0]], counts[pair[0]] = np.average(centers[pair], 0, counts[pair]), counts[pair].sum()
        centers, counts = np.delete(centers, pair[1], axis=0), np.delete(counts, pair[1])
    return centers


def identify_classes(labels: Array, centers: Array, memory: Memory, within_db: float) -> Segmentation:
    """Gives each cluster a class of its own: the memory's nearest if one lies within the distance, else a new one."""
    known = class_centers(memory.classes())
    apart_db = np.linalg.norm(centers[:, None] - known, axis=-1)
    places = np.full(len(centers) + 1, UNCLASSIFIED)
    while apart_db.min(initial=np.inf) <= within_db:
        cluster, match = np.unravel_index(apart_db.argmin(), apart_db.shape)
        places[cluster], apart_db[cluster], apart_db[:, match] = match, np.inf, np.inf
    supports = np.bincount(labels[labels >= 0], minlength=len(centers))
    new = np.flatnonzero((places[:-1] == UNCLASSIFIED) & (supports > 0))
    places[new] = len(known) + np.arange(new.size)
    for cluster in new:
        memory.add_class(centers[cluster], int(supports[cluster]))
    if len(known) + new.size > MOST_CLASSES:
        memory.merge_classes(0)
    return Segmentation(
        labels=places[labels],
        centers=np.vstack([known, centers[new]]),
        new_support=supports[new].tolist(),
        unclassified_fraction=0.0,
        gamma1=0,
    )
