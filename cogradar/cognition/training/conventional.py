"""The two conventional ways to choose training cells."""

import numpy as np

from cogradar.cognition.training.choice import Training
from cogradar.cognition.training.survey import Survey
from cogradar.cognition.training.windows import homogeneous_stretches
from cogradar.model.units import Array, from_db
from cogradar.processing.suppression.excision import excise
from cogradar.processing.suppression.groups import CellGroups
from cogradar.processing.suppression.sdap import Lesson

_NOISE_CELLS = 100


def random_interval(survey: Survey) -> Training:
    """The paper's non-cognitive baseline: 2LP range cells from anywhere, as they come."""
    blocks, ranges = survey.blocks.shape[:2]
    count = min(survey.training_cells_needed, ranges)
    interval = survey.briefing.rng.integers(ranges - count + 1) + np.arange(count)
    return Training(lessons=[Lesson(block=n, serves=np.arange(ranges), trains_on=interval) for n in range(blocks)])


def thinned(cells: Array) -> Array:
    """Evenly spread ones of cells that hold noise alone, enough for a structured filter."""
    return cells[:: max(cells.size // _NOISE_CELLS, 1)]


def surrounding_cells(survey: Survey) -> Training:
    """Good conventional practice: a structured covariance of the like range cells around, less outliers and guards.

    Where a block holds noise alone, one filter serves all of it.
    """
    options, everything = survey.briefing.options, np.arange(survey.blocks.shape[1])
    cluttered = np.flatnonzero(survey.holds_clutter)
    jobs = [(block, everything, thinned(everything)) for block in np.flatnonzero(~survey.holds_clutter).tolist()]
    for block, stretches in zip(cluttered.tolist(), homogeneous_stretches(survey.blocks[cluttered]), strict=True):
        jobs += [(block, cells, cells) for cells in stretches]
    groups = CellGroups.of([job[0] for job in jobs], [job[2] for job in jobs])
    tests, _ = excise(survey.blocks, groups, survey.gip_probability)
    loading, excisions = float(from_db(options.loading_db)), {}
    for (block, serves, around), test in zip(jobs, tests, strict=True):
        trains_on = around[test.usable]
        excisions[Lesson(block=block, serves=serves, trains_on=trains_on, loading=loading, structured=True)] = test
    return Training(lessons=list(excisions), excisions=excisions)
