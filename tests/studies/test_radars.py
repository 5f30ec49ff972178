"""Radars drawn at random, against the radar equation written out here."""

import numpy as np
import pytest

import cogradar
from cogradar.model.atmosphere import gas_db_per_km
from cogradar.scenario.loader import load_scenario
from cogradar.studies.radars import survey_radar, with_reference_targets

C = 299_792_458.0
ALONE = {
    "scene.terrain": "bare",
    "scene.covers": [{"name": "bare", "gamma_db": -100}],
    "scene.targets": [{"rcs_dbsm": 45}],
    **dict.fromkeys(("radar.gain_error_db", "radar.passband_ripple_db", "radar.pattern_error"), 0),
}


@pytest.mark.parametrize("seed", range(40))
def test_the_snr_follows_the_radar_equation_and_the_gain_fits_the_aperture(seed):
    scenario = survey_radar(seed, 1)
    radar, range_m, altitude_m = scenario.radar, scenario.platform.slant_range_m, scenario.platform.altitude_m
    wavelength_m = C / radar.carrier_hz
    if radar.antenna_m:
        sending_m2 = receiving_m2 = np.prod(radar.antenna_m)
    else:
        height_m = 0.886 * wavelength_m / np.radians(radar.elevation_beamwidth_deg)
        sending_m2 = 0.886 * wavelength_m / np.radians(radar.azimuth_beamwidth_deg) * height_m
        receiving_m2 = radar.channels * radar.channel_spacing_m * height_m
    gases_db = 2e-3 * range_m * gas_db_per_km(radar.carrier_hz / 1e9, np.linspace(0, altitude_m, 200)).mean()
    arriving = radar.average_power_w * radar.pulses / radar.prf_hz * sending_m2 / (wavelength_m * range_m) ** 2
    expected_db = 10 * np.log10(arriving * receiving_m2 / (4 * np.pi * range_m**2) / 4.004e-21) + 45 - 7 - gases_db

    samples = cogradar.simulate(load_scenario(scenario, ALONE)).echoes.samples
    all_channels_db = 10 * np.log10(np.sum(abs(samples) ** 2) - samples.size)
    assert expected_db - 0.5 < all_channels_db < expected_db + 0.02
    assert 22 <= round(cogradar.check(scenario)["snr_db"], 1) <= 32


@pytest.mark.parametrize("seed", range(4))
def test_every_reference_target_counts(seed):
    scenario = with_reference_targets(survey_radar(seed, 2))
    targets = cogradar.simulate(scenario).targets
    speeds_mps = [abs(each.radial_velocity_mps) for each in targets if each.in_view]
    assert len(speeds_mps) == 6
    assert scenario.mission.min_speed_mps <= min(speeds_mps) <= max(speeds_mps) <= scenario.mission.max_speed_mps
