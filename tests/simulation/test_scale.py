"""Nothing depends on the size of the radar, or on the order of its targets."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from small import small

import cogradar

C = 299_792_458.0


def logarithmic(least, most):
    return st.floats(np.log(least), np.log(most)).map(lambda value: float(np.clip(np.exp(value), least, most)))


@settings(max_examples=15)
@given(logarithmic(1e8, 3e11), logarithmic(10, 1e5), logarithmic(1, 1000), logarithmic(1e-6, 1e6))
@example(9.9e9, 1e5, 200, 1e3)
def test_a_strong_target_on_the_axis_is_found_with_the_radar_equations_snr(carrier_hz, altitude_m, speed_mps, power_w):
    """The rest of the radar is chosen to suit: a short aperture, a fitting PRF, and losses that leave 45 dB."""
    range_m, wavelength_m = 2 * altitude_m, C / carrier_hz
    dwell_s = min(max(np.sqrt(wavelength_m * range_m) / speed_mps, 2e-3), 100)
    prf_hz = max(128 / dwell_s, 10)
    radial_mps = min(wavelength_m * prf_hz / 12, 0.2 * speed_mps)
    bandwidth_hz = min(max(C * 32 / (0.2 * range_m), 1e5), carrier_hz / 10, 1e10)
    swath_m = min(32 * C / (2 * bandwidth_hz), 1e5)
    gain = 4 * np.pi * 0.886**2 / np.radians(20) / np.radians(4)
    per_m2 = power_w * dwell_s * (gain * wavelength_m) ** 2 / ((4 * np.pi) ** 3 * range_m**4 * 4.004e-21)
    rcs_dbsm = float(np.clip(45 - 10 * np.log10(per_m2), -40, 70))
    losses_db = float(np.clip(10 * np.log10(per_m2) + rcs_dbsm - 45, 0, 120))
    snr_db = 10 * np.log10(per_m2) + rcs_dbsm - losses_db
    scenario = {
        "acquisitions": 1,
        "platform": {"altitude_m": altitude_m, "speed_mps": speed_mps, "incidence_deg": 60},
        "radar": {
            **{"carrier_hz": carrier_hz, "bandwidth_hz": bandwidth_hz, "prf_hz": prf_hz, "dwell_s": dwell_s},
            **{
                "channels": 1,
                "azimuth_beamwidth_deg": 4,
                "average_power_w": power_w,
                "adc_rate_hz": 1e11,
                "gain_error_db": 0,
            },
            **{"noise_figure_db": losses_db / 2, "losses_db": losses_db / 2},
        },
        "mission": {"min_speed_mps": 0.01, "max_speed_mps": max(2 * radial_mps, 0.01)},
        "scene": {"swath_m": swath_m, "terrain": "bare", "covers": [{"name": "bare", "gamma_db": -100}]},
    }
    scenario["scene"]["atmosphere"] = "none"
    scenario["scene"]["targets"] = [{"velocity_mps": [0, radial_mps / np.sin(np.pi / 3)], "rcs_dbsm": rcs_dbsm}]
    if swath_m >= range_m:  # so low a flight has no room for the fewest range cells of so low a carrier
        with pytest.raises(cogradar.InputError, match="swath_m"):
            cogradar.check(scenario)
        return
    made = cogradar.simulate(scenario)
    (target,), echoes = made.targets, made.echoes
    assert target.in_view and target.range_m == pytest.approx(range_m)
    if snr_db > 25:
        path_m = echoes.path_m(np.outer(echoes.time_s, [0, radial_mps / np.sin(np.pi / 3), 0]))
        matched = np.exp(-2j * np.pi * path_m[..., None] * echoes.frequency_hz / C)
        assert 10 * np.log10(abs(np.vdot(matched, echoes.samples)) ** 2 / matched.size) == pytest.approx(
            snr_db, abs=1.5
        )
        assert cogradar.run(scenario, policy="fixed").metrics["detection_probability"] in (1, None)


def test_the_order_of_the_targets_changes_nothing():
    targets = [
        {"position_m": [10 * n, 30 * n - 40], "velocity_mps": [0, 4 + n], "rcs_dbsm": -25, "swerling": 1}
        for n in range(4)
    ]
    first, second = (cogradar.simulate(small(scene__targets=each)) for each in (targets, targets[::-1]))
    np.testing.assert_array_equal(first.echoes.samples, second.echoes.samples)
    assert [each.position_m for each in first.targets] == [each.position_m for each in second.targets[::-1]]
