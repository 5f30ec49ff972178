"""The baseline's training stretches, on snapshots whose covariance is known."""

import numpy as np

from cogradar.cognition.training.windows import homogeneous_stretches


def blocks(cnr):
    rng = np.random.default_rng(0)
    noise, clutter = (rng.normal(size=(1, 240, 8, 2 * channels)).view(complex) / np.sqrt(2) for channels in (4, 1))
    return noise + clutter * np.sqrt(cnr)[:, None, None]


def test_even_ground_is_one_stretch():
    assert [each.size for each in homogeneous_stretches(blocks(np.full(240, 100.0)))[0]] == [240]


def test_the_cut_lies_at_the_edge_of_brighter_ground():
    stretches = homogeneous_stretches(blocks(np.where(np.arange(240) < 90, 1000.0, 10.0)))[0]
    assert [each.size for each in stretches] == [90, 150]


def test_a_mover_gets_no_stretch_of_its_own():
    cells = blocks(np.full(240, 100.0))
    cells[0, 100, 3] += 100 * np.exp(2j * np.arange(4))
    assert len(homogeneous_stretches(cells)[0]) == 1
