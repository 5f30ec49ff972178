"""A radar as its datasheet states it, against the radar equation written out here."""

import json
import tomllib

import numpy as np
import pytest

import cogradar
from cogradar.model.atmosphere import gas_db_per_km, rain_db_per_km
from cogradar.scenario.loader import load_scenario, to_toml

C = 299_792_458.0
RADAR = {
    "carrier_hz": 9.6e9,
    "bandwidth_hz": 30e6,
    "prf_hz": 2000,
    "pulses": 128,
    "antenna_m": [1.2, 0.25],
    "subarrays": 4,
    "peak_power_w": 2000,
    "pulse_width_s": 20e-6,
}
SHEET = {
    "acquisitions": 1,
    "platform": {"altitude_m": 5000, "slant_range_m": 30e3, "speed_mps": 120},
    "radar": RADAR,
    "scene": {"swath_m": 400, "terrain": "grass", "atmosphere": "none"},
}
BARE = {"scene.terrain": "bare", "scene.covers": [{"name": "bare", "gamma_db": -100}], "radar.gain_error_db": 0}


def db(power):
    return 10 * np.log10(power)


def echo_db(**overrides):
    """Of one pulse and frequency, for a target so bright that the noise does not count."""
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    scenario = load_scenario(SHEET, BARE | {"scene.targets": [{"rcs_dbsm": 60}]} | overrides)
    return db(np.mean(abs(cogradar.simulate(scenario).echoes.samples) ** 2))


def test_the_link_budget_and_the_echoes_follow_the_pulsed_radar_equation():
    sheet, wavelength_m = cogradar.check(SHEET), C / 9.6e9
    gain = 4 * np.pi * 1.2 * 0.25 / wavelength_m**2
    snr = 2000 * 20e-6 * 128 * gain * gain / 4 * wavelength_m**2 / ((4 * np.pi) ** 3 * 30e3**4 * 4.004e-21 * 10**0.7)
    found = [sheet[key] for key in ("antenna_gain_db", "receive_gain_db", "snr_db", "average_power_w", "pulses")]
    assert found == pytest.approx([db(gain), db(gain / 4), db(snr), 80, 128], abs=0.01)
    assert (sheet["center_range_m"], sheet["warnings"]) == (pytest.approx(30e3), [])
    assert echo_db() + db(128 * sheet["range_cells"]) == pytest.approx(db(snr) + 60, abs=0.05)


def test_a_target_at_the_transmit_beams_edge_loses_little_more_in_a_subarray():
    off_axis_rad = 0.443 * C / 9.6e9 / 1.2
    target = {"rcs_dbsm": 60, "position_m": [30e3 * off_axis_rad, 0]}
    assert echo_db(scene__targets=[target]) - echo_db() == pytest.approx(-3.01 + db(np.sinc(0.443 / 4) ** 2), abs=0.05)


def test_the_channels_are_the_first_subarrays():
    echoes = cogradar.simulate(load_scenario(SHEET, {"radar.channels": 2})).echoes
    assert (echoes.rx_position_m - echoes.tx_position_m)[:, 0, 0] == pytest.approx([-0.45, -0.15])


@pytest.mark.parametrize(("more", "power_w"), [({}, 120), ({"radar.duty_cycle": 0.05}, 100)])
def test_a_fixed_pulse_gives_more_power_at_a_higher_prf_and_the_predictor_knows(more, power_w):
    class Faster(cogradar.Policy):
        def decide(self, observation):
            predicted.append(observation.predict(prf_hz=3000))
            return cogradar.Decision([cogradar.Change("prf_hz", 3000)])

    predicted = []
    limits = {"radar.limits.prf_hz": [2000, 3000], "acquisitions": 2, "mission.reference_rcs_dbsm": -17}
    run = cogradar.run(SHEET, policy=Faster(), overrides=limits | more)
    assert run.metrics["energy_j_per_acquisition"] == pytest.approx((80 + power_w) / 2 * 0.064)
    before, after = (each["measures"]["predicted_detection_probability"] for each in run.decisions)
    assert predicted[0] == pytest.approx(after, abs=0.025)
    assert after > before + 0.04


def test_an_aperture_has_more_gain_at_a_higher_carrier():
    scenario = load_scenario(SHEET, {"radar.limits.band_hz": [8e9, 12e9]})
    assert scenario.limits.band_hz == (8e9, 12e9)
    antenna = scenario.sensor(scenario.radar.setting.changed(carrier_hz=11e9)).antenna
    assert antenna.peak_gain == pytest.approx(4 * np.pi * 1.2 * 0.25 * (11e9 / C) ** 2)


def test_the_written_scenario_reads_back_and_events_work_on_it():
    scenario = load_scenario(SHEET, {"events": [{"at_s": 1, "set": {"radar.peak_power_w": 500}}]})
    again = load_scenario(tomllib.loads(to_toml(scenario)))
    assert (again.radar.sensor, again.radar.setting) == (scenario.radar.sensor, scenario.radar.setting)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"radar.average_power_w": 80}, ["peak_power_w and average_power_w"]),
        ({"radar.dwell_s": 0.1}, ["pulses and dwell_s"]),
        ({"radar.azimuth_beamwidth_deg": 2}, ["antenna_m and azimuth_beamwidth_deg"]),
        ({"radar.channel_spacing_m": 0.3}, ["subarrays and channel_spacing_m"]),
        ({"platform.incidence_deg": 80}, ["slant_range_m and incidence_deg"]),
        ({"platform.slant_range_m": 60}, ["slant_range_m = 60", "altitude_m"]),
        ({"radar.channels": 5}, ["subarrays = 4"]),
        ({"radar.antenna_m": [60, 0.25]}, ["antenna_m", "in metres"]),
        ({"radar.pulse_width_s": None}, ["add pulse_width_s or duty_cycle"]),
        ({"radar.pulse_width_s": 1e-3}, ["pulse_width_s", "µs"]),
        ({"radar.limits.band_hz": [9.7e9, 9.9e9]}, ["leaves limits.band_hz"]),
        ({"radar.tx_power_w": 5}, ["'average_power_w' or 'peak_power_w'"]),
        ({"platform.slant_range_m": 400e3}, ["beyond the horizon at 291.5 km"]),
    ],
)
def test_what_cannot_be_is_refused_by_name(overrides, words):
    with pytest.raises(cogradar.InputError) as refusal:
        load_scenario(SHEET, overrides)
    assert all(each in str(refusal.value) for each in words), refusal.value


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"radar": {"azimuth_beamwidth_deg": 8}}, "0.192 m long and only 0.08 m apart"),
        ({"radar": {"duty_cycle": 0.1}}, "radar.duty_cycle is ignored"),
        ({"radar": {"mode": "fmcw", "pulse_width_s": 1e-6}}, "radar.pulse_width_s is ignored"),
        ({"scene": {"targets": [{"velocity_mps": [0, 20]}]}}, "scene.targets[0] is outside the mission's speeds"),
        ({"scene": {"traffic": {"density_per_km": 5, "speed_mps": 30}}}, "scene.traffic is outside"),
        ({"interferers": [{"position_m": [0, -9000, 0]}]}, "never heard"),
        (SHEET | {"platform": {"altitude_m": 5000, "slant_range_m": 130e3}}, "2.2° where the real one gives 1.8°"),
    ],
)
def test_what_would_mislead_gets_a_warning(tables, words):
    (warning,) = cogradar.check(tables)["warnings"]
    assert words in warning


def test_an_empty_file_gets_a_warning_and_takes_overrides(cli, tmp_path):
    (tmp_path / "empty.toml").write_text("# to be written\n")
    assert "sets no key" in cli("check", "empty.toml").out
    assert json.loads(cli("check", "empty.toml", "--set", "radar.dwell_s=0.1", "--json").out)["pulses"] == 290


def test_attenuation_is_that_which_itu_rpy_gives():
    carriers_ghz = 10, 16.5, 35, 60, 94
    gases, rain = [0.0142, 0.0394, 0.101, 14.8, 0.408], [0.186, 0.665, 2.42, 4.77, 6.35]
    assert [gas_db_per_km(each, 0.0) for each in carriers_ghz] == pytest.approx(gases, rel=0.005)
    assert [rain_db_per_km(each, 10, "vv", 0) for each in carriers_ghz] == pytest.approx(rain, rel=0.005)


def test_gases_and_rain_weaken_the_echo_and_the_radar_is_told_only_of_the_gases():
    low = {"platform__altitude_m": 100, "platform__slant_range_m": 3000, "radar__pulse_width_s": 1e-6}
    low |= {"radar__carrier_hz": 35e9, "radar__antenna_m": [0.3, 0.05], "mission__reference_rcs_dbsm": 0}
    wet = low | {"scene__atmosphere": "standard", "scene__rain_mm_h": 10}
    assert echo_db(**low) - echo_db(**wet) == pytest.approx(6 * (0.101 + 2.42), abs=0.05)
    scenario = load_scenario(SHEET, {key.replace("__", "."): value for key, value in wet.items()})
    assert cogradar.check(scenario)["atmospheric_loss_db"] == pytest.approx(6 * (0.101 + 2.42), abs=0.05)
    assert scenario.told_sensor(scenario.radar.setting).air.loss_db_per_m(35e9) == pytest.approx(0.101e-3, rel=0.03)


def test_thin_air_attenuates_less():
    """Oxygen has an equivalent height of about 5 km at X band, and water vapour of 1.7 km (ITU-R P.676, Annex 2)."""
    zenith_db = 0.0082 * 5 + 0.006 * 1.7
    high = {"platform.altitude_m": 20e3, "platform.slant_range_m": 60e3, "radar.carrier_hz": 10e9}
    sheet = cogradar.check(SHEET, overrides=high | {"scene.atmosphere": "standard"})
    assert sheet["atmospheric_loss_db"] == pytest.approx(2 * 3 * zenith_db, rel=0.1)
