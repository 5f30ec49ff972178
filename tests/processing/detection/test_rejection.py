"""Each test of a crossing, with the case that it is for and a mover that must pass it."""

from dataclasses import replace

import numpy as np
import pytest
from rough_ground import record

from cogradar.model.mission import Mission
from cogradar.processing.detection import rejection
from cogradar.processing.detection.peaks import GUARD, REACH, measure_peaks, windowed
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
    power = np.sum(abs(windowed(cube, [row], [column], REACH)) ** 2, axis=-1)
    return measure_peaks(cube, np.array([[row, column]]), power, np.eye(4)[None], VELOCITIES_MPS, [20])[0]


def test_a_peak_is_measured_between_the_cells(empty):
    peak = peak_at(holding(empty, (60.3, 99.6, 10, 4)), 60, 100)
    assert (peak.row, peak.column, peak.velocity_mps) == pytest.approx((60.3, 99.6, 4), abs=0.05)
    assert peak.sinr == pytest.approx(400, rel=0.1)  # the sinc is cut off at five cells


def test_a_sidelobe_vanishes_under_the_window_and_a_point_does_not(empty):
    cube = holding(empty, (60.5, 100, 100, 4), (90.5, 150.5, 7, 4))
    assert abs(cube.cells[66, 100, 0]) ** 2 > 20
    sidelobe, point = abs(windowed(cube, [66, 90], [100, 150], 1)[..., 0]).max(axis=(1, 2)) ** 2
    assert rejection.vanishes_under_window(np.array([sidelobe, point]), 20).tolist() == [True, False]


def test_the_threshold_rises_beside_brighter_ground_only():
    power = np.random.default_rng(0).exponential(size=(2 * REACH + 1,) * 2)
    assert rejection.clutter_edge_level(power[None], np.zeros(1), 400)[0] == 1
    power[: REACH - GUARD] *= 10
    tenfold = pytest.approx(10, rel=3 * 1.44 / np.sqrt(63))
    assert rejection.clutter_edge_level(power[None], np.array([500]), 400)[0] == tenfold
    inside, beside = rejection.clutter_edge_level(np.array([power.T] * 2), np.array([100, 500]), 400)
    assert (inside, beside) == (tenfold, 1)


def test_ground_that_the_filter_was_not_trained_on_loses_its_sinr(empty):
    swaying, mover = empty.steering(np.array([1.5, -4]))
    local = np.linalg.inv(np.eye(4) + 100 * np.outer(swaying, swaying.conj()))
    shares = [rejection.share_under_local_filter(each, each, local @ each, each) for each in (swaying, mover)]
    assert shares[0] == pytest.approx(1 / 401) and shares[1] > 0.9


def test_a_crossing_with_little_of_its_own_has_leaked(empty):
    cube = holding(empty, (60, 100, 1, 4), (90, 150, 3, 4))
    assert [rejection.leaked_from_block(peak_at(cube, *at)) for at in ((60, 100), (90, 150))] == [True, False]


@pytest.mark.parametrize(("amplitude", "is_sidelobe"), [(1, True), (60, False)])
def test_a_weak_peak_in_the_column_of_a_strong_one_is_its_sidelobe(empty, amplitude, is_sidelobe):
    cube = holding(empty, (60.5, 100, 300, 4), (80, 100, amplitude, 4))
    strong, weak = peak_at(cube, 60, 100), peak_at(cube, 80, 100)
    assert rejection.is_sidelobe_of(strong, weak, cube, MISSION, OPTIONS) == is_sidelobe


@pytest.mark.parametrize(("row", "velocity_mps", "same"), [(64, 4, True), (64, -4, False), (80, 4, False)])
def test_near_scatterers_of_one_velocity_are_one_body(empty, row, velocity_mps, same):
    cube = holding(empty, (60, 100, 10, 4), (row, 100, 10, velocity_mps))
    assert rejection.is_same_body(peak_at(cube, 60, 100), peak_at(cube, row, 100), cube, MISSION, OPTIONS) == same


@pytest.mark.parametrize(("velocity_mps", "still"), [(0.3, True), (3, False)])
def test_a_building_fits_still_ground(empty, velocity_mps, still):
    peak = peak_at(holding(empty, (60, 100, 10, velocity_mps)), 60, 100)
    assert rejection.fits_still_ground(peak, np.array([peak.velocity_mps]), 1.2) == still


@pytest.mark.parametrize(("amplitude", "goes"), [(2.5, True), (10, False)])
def test_only_a_marginal_peak_goes_for_a_doubtful_reading(empty, amplitude, goes):
    peak = peak_at(holding(empty, (60, 100, amplitude, 1.4)), 60, 100)
    assert [rejection.is_residue(peak, speed_mps, MISSION) for speed_mps in (1.4, 2.2)] == [goes, False]
    assert [rejection.lies_outside_beam(peak, off_hz, 400) for off_hz in (-350, 200)] == [goes, False]


def test_ground_beyond_half_the_prf_is_known_by_its_phases(empty):
    """Co-registration by the folded Doppler leaves the phase of one PRF over each channel's lag."""
    cube = holding(empty, (60, 200, 2.5, 0))
    cube.cells[:] *= np.exp(-2j * np.pi * cube.prf_hz * cube.aperture.lags_s)
    assert rejection.fits_folded_ground(peak_at(cube, 60, 200), 300, cube)
    assert not rejection.fits_folded_ground(peak_at(holding(empty, (60, 200, 2.5, 4)), 60, 200), 300, cube)
