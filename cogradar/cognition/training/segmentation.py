"""Labels each pixel with the nearest known class, and learns the classes that are missing (§5.2.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt

from cogradar.cognition.functions import alpha1, gamma1
from cogradar.cognition.memory.classes import MOST_CLASSES, class_centers, patch_within
from cogradar.cognition.thresholds import Thresholds
from cogradar.cognition.training.survey import Survey
from cogradar.model.units import Array, to_db
from cogradar.numerics.order import local_minimum
from cogradar.processing.texture import (
    FEATURE_WEIGHTS,
    local_mean,
    roughness,
    squared_distances,
    whole_windows,
)

UNCLASSIFIED = -1

_MOST_SAMPLES = 4000
_CLUSTERS = 3
_LEAST_LEARNED_DB = -29.0
"""What gives less echo than this may be shadow, and teaches no class."""
_NOVEL_SHARE = 0.6
"""Over two windows the features scatter less, and ground is unknown at this share of the class distance."""
_FINER_DETAIL_DB = 0.4
"""A boundary has most of its detail at the coarsest scale. Ground with this much more at a finer one is no boundary."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Segmentation:
    """Labels index `centers`, in which new classes follow the known ones."""

    labels: Array
    centers: Array
    new_support: list[int]
    """The pixels that each new class was learned from."""
    unclassified_fraction: float
    gamma1: int
    """The sub-blocks that were not well segmented before anything was learned."""

    def filled(self) -> Array:
        """The labels, with each unclassified pixel given that of the nearest classified one."""
        missing = self.labels == UNCLASSIFIED
        if missing.all():
            return self.labels
        return self.labels[tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))]


def segment_survey(survey: Survey) -> Segmentation:
    """Segments the SAR image, and stores the classes that it learns. An interfered image teaches none."""
    image, briefing = survey.image, survey.briefing
    limits, memory = briefing.thresholds, briefing.memory
    memory.merge_classes(min(limits.merge_distance_db, limits.class_distance_db))
    known = class_centers(memory.classes())
    window, (features, compared) = limits.window_pixels, survey.features
    side = max(window, round(limits.sub_block_m / image.pixel_m))
    room = 0 if survey.interfered else MOST_CLASSES - len(known)
    segmentation = segment(features, image.valid, known, limits, (window, side), compared=compared, room=room)
    for center, support in zip(segmentation.centers[len(known) :], segmentation.new_support, strict=True):
        memory.add_class(center, support)
    _record_sightings(survey, segmentation)
    return segmentation


def _record_sightings(survey: Survey, segmentation: Segmentation) -> None:
    """Counts a use of each class that was seen, and keeps a patch of the image for one that has none yet."""
    memory, image = survey.briefing.memory, survey.image
    classes, pictured = memory.classes(), memory.pictured_classes()
    labels = np.flatnonzero(np.bincount(segmentation.labels.ravel() + 1)[1:])
    memory.count_uses("classes", [classes[label].id for label in labels])
    for label in (label for label in labels if classes[label].id not in pictured and not survey.interfered):
        if patch := patch_within(segmentation.labels == label):
            memory.store_patch(
                classes[label].id, image.pixel_m, to_db(image.gamma[patch]) - survey.briefing.gain.error_db
            )


def segment(
    features: Array, valid: Array, known: Array, limits: Thresholds, sides: tuple[int, int], *, compared: int, room: int
) -> Segmentation:
    """Segments `features` `[row, column, feature]`; while γ1 > 0, learns a class (`room` at most) and segments again.

    `sides` are those of the texture window and of a sub-block, and the first `compared` features count. Only ground
    that is even and unknown over two windows counts towards α1 and teaches a class, so a boundary does neither. Unless
    it has a fine texture, the ground around it must be unknown too.
    """
    window, side = sides
    whole, radius = whole_windows(valid, window), limits.class_distance_db
    # Averages over two windows vary so slowly that a few of their pixels are enough.
    step = max(window // 4, 1)
    thin, span = np.s_[::step, ::step], round(window / step) | 1
    wide, even = _wider_view(features[thin], whole[thin], span, radius)
    textured = wide[..., 1:3].max(axis=-1) > wide[..., 3] + _FINER_DETAIL_DB
    rows, columns = np.indices(even.shape) * step // side
    block = rows * (columns.max() + 1) + columns
    centers, new_support, gammas = known, list[int](), list[int]()
    while True:
        squared = np.where(
            whole[thin], squared_distances(wide[..., :compared], centers).min(axis=0, initial=np.inf), np.inf
        )
        novel = local_minimum(squared, 2 * span - 1) > (_NOVEL_SHARE * radius) ** 2
        novel &= wide[..., 0] > _LEAST_LEARNED_DB
        cores = even & ((novel & textured) | local_minimum(~valid[thin] | novel, 2 * span - 1))
        strange = valid[thin] & ~local_minimum(~cores, 2 * span - 1)
        unclassified, classified = (
            np.bincount(block[where], minlength=block.max() + 1) for where in (strange, valid[thin] & ~novel)
        )
        alphas = alpha1(unclassified * (unclassified >= span**2), classified, limits.unclassified_ratio)
        gammas.append(gamma1(alphas))
        samples = wide[cores & (alphas[block] == 1)]
        if len(samples) < span**2 or len(new_support) >= room:
            break
        center, support = _largest_cluster(samples, _NOVEL_SHARE * radius)
        nearest = squared_distances(center[:compared], centers).min(initial=np.inf)
        if support < 1.5 * span**2 or nearest <= (_NOVEL_SHARE * radius) ** 2:
            break
        centers = np.vstack([centers, center])
        new_support.append(support * step**2)
    labels, distance = classify(squared_distances(features[..., :compared], centers), whole, window)
    labels[~valid | (distance > radius)] = UNCLASSIFIED
    return Segmentation(
        labels=labels,
        centers=centers,
        new_support=new_support,
        unclassified_fraction=float(np.sum(valid & (labels == UNCLASSIFIED)) / max(valid.sum(), 1)),
        gamma1=gammas[0],
    )


def _wider_view(features: Array, whole: Array, window: int, radius: float) -> tuple[Array, Array]:
    """The features averaged over a second window; and where they vary within it no more than one cover's do."""
    planes = np.moveaxis(features, -1, 0)
    means = local_mean(np.array([*planes, np.square(features * FEATURE_WEIGHTS).sum(axis=-1)]), whole, window)
    wide = np.moveaxis(means[:-1], 0, -1)
    variance = means[-1] - np.square(wide * FEATURE_WEIGHTS).sum(axis=-1)
    return wide, whole & (variance < (_NOVEL_SHARE * radius) ** 2 * roughness(wide))


def classify(squared: Array, whole: Array, window: int) -> tuple[Array, Array]:
    """Each pixel's class, and its distance from it: those of the best fitting of the `whole` windows that hold it.

    A window that straddles a boundary looks like neither side, but a pixel beside a boundary also lies in one that
    does not. `squared` `[class, row, column]` are the windows' squared distances.
    """
    if not len(squared):
        return np.full(whole.shape, UNCLASSIFIED), np.full(whole.shape, np.inf)
    best = local_minimum(np.where(whole, squared, np.float32(np.inf)), window)
    return best.argmin(axis=0), np.sqrt(best.min(axis=0))


def _largest_cluster(samples: Array, radius: float) -> tuple[Array, int]:
    """The centre of the commonest kind of sample, and how many lie within `radius` of it."""
    from sklearn.cluster import KMeans  # slow to import, and most acquisitions learn nothing

    few = np.unique(samples[:: 1 + len(samples) // _MOST_SAMPLES], axis=0)
    seeds = KMeans(min(_CLUSTERS, len(few)), n_init=1, random_state=0).fit(few).cluster_centers_
    members = max((np.linalg.norm(samples - seed, axis=1) <= radius for seed in seeds), key=np.sum)
    return (samples[members].mean(axis=0) if members.any() else seeds[0]), int(members.sum())
