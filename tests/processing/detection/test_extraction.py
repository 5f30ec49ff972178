"""Peaks, bodies and the model of the ground, on cubes whose content is known."""

from dataclasses import replace

import numpy as np
import pytest
from rough_ground import record

from cogradar.model.mission import Mission
from cogradar.processing.detection import bodies
from cogradar.processing.detection.ground import MEAN_LEVEL, REACH, surrounding_level
from cogradar.processing.detection.peaks import measure_peaks, windowed
from cogradar.processing.imaging.cube import form_cube
from cogradar.processing.options import ProcessingOptions

MISSION, OPTIONS, VELOCITIES_MPS = Mission(), ProcessingOptions(), np.linspace(-7.5, 7.5, 31)


@pytest.fixture(scope="module")
def empty():
    cube = form_cube(record()[0])
    return replace(cube, cells=np.zeros_like(cube.cells))


def holding(cube, *points):
    """Each point is a row, a column, an amplitude and a velocity."""
    rows, columns = np.indices(cube.cells.shape[:2])[..., None]
    return replace(
        cube, cells=sum(a * np.sinc(rows - r) * np.sinc(columns - c) * cube.steering(v) for r, c, a, v in points)
    )


def peak_at(cube, row, column):
    power = np.sum(abs(windowed(cube, [row], [column], 2)) ** 2, axis=-1)
    return measure_peaks(cube, np.array([[row, column]]), power, np.eye(4)[None], VELOCITIES_MPS, np.zeros(1))[0]


def test_a_peak_is_measured_between_the_cells(empty):
    peak = peak_at(holding(empty, (60.3, 99.6, 10, 4)), 60, 100)
    assert (peak.row, peak.column, peak.velocity_mps) == pytest.approx((60.3, 99.6, 4), abs=0.05)
    assert peak.sinr == pytest.approx(400, rel=0.1)  # the sinc is cut off at five cells


@pytest.mark.parametrize("row", [60.0, 60.3, 60.5])
def test_a_notch_in_the_middle_of_the_band_does_not_move_a_peak(empty, row):
    apart = np.arange(len(empty.cells)) - row
    response = np.sinc(apart) - 0.4 * np.sinc(0.4 * apart)
    cells = response[:, None, None] * holding(empty, (0, 100, 10, 4)).cells[0]
    cube = replace(empty, cells=cells, range_response=abs(response))
    assert [peak_at(cube, found, 100).row for found in (59, 60, 61)] == pytest.approx([row] * 3, abs=0.05)


@pytest.mark.parametrize(("amplitude", "is_sidelobe"), [(1, True), (60, False)])
def test_a_weak_peak_in_the_column_of_a_strong_one_is_its_sidelobe(empty, amplitude, is_sidelobe):
    cube = holding(empty, (60.5, 100, 300, 4), (80, 100, amplitude, 4))
    strong, weak = peak_at(cube, 60, 100), peak_at(cube, 80, 100)
    assert bodies.is_sidelobe_of(strong, weak, cube, MISSION, OPTIONS) == is_sidelobe


@pytest.mark.parametrize(("row", "velocity_mps", "same"), [(64, 4, True), (64, -4, False), (80, 4, False)])
def test_near_scatterers_of_one_velocity_are_one_body(empty, row, velocity_mps, same):
    cube = holding(empty, (60, 100, 10, 4), (row, 100, 10, velocity_mps))
    assert bodies.is_same_body(peak_at(cube, 60, 100), peak_at(cube, row, 100), cube, MISSION, OPTIONS) == same


def test_the_threshold_follows_the_power_around_and_rises_in_noise_as_the_predictor_expects(empty):
    noise = np.random.default_rng(0).normal(size=(600, 600, 2)).view(complex) / np.sqrt(2)
    rows, columns = 15 * np.indices((40, 40)).reshape(2, -1) + 7
    patches, one = windowed(replace(empty, cells=noise), rows, columns, REACH), np.ones((rows.size, 1))
    assert surrounding_level(patches, one, one).mean() == pytest.approx(MEAN_LEVEL, abs=0.02)
    assert surrounding_level(3 * patches, one, one).mean() == pytest.approx(9, rel=0.03)
