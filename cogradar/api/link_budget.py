"""The terms of the radar equation for one channel, at the scene centre and with the starting setting."""

import math
from dataclasses import replace

import numpy as np

from cogradar.model.units import THERMAL_NOISE_W_PER_HZ, to_db
from cogradar.scenario.schema import Scenario
from cogradar.world.flight import transmitter_m


def link_budget(scenario: Scenario) -> dict[str, float | None]:
    """For the reference target, or else 1 m². The SNR is the energy, gains and target less the losses and the noise."""
    radar, setting = scenario.radar, scenario.radar.setting
    sensor, sender_m = scenario.sensor(setting), transmitter_m(scenario, np.zeros(1))[0]
    paths = (
        (float(np.linalg.norm(sender_m)), replace(sensor.air, altitude_m=float(sender_m[2]))),
        (scenario.platform.center_range_m, sensor.air),
    )
    gases_db = sum(range_m * air.gas_db_per_m(setting.carrier_hz) for range_m, air in paths)
    rain_db = sum(range_m * air.rain_db_per_m(setting.carrier_hz) for range_m, air in paths)
    duty = radar.duty_cycle_at(setting.prf_hz) if radar.mode == "pulsed" else None
    gains = {
        "energy_dbj": float(to_db(sensor.average_power_w * setting.dwell_s)),
        "antenna_gain_db": float(to_db(sensor.antenna.peak_gain)),
        "receive_gain_db": float(to_db(sensor.antenna.receive_gain)),
        "target_rcs_dbsm": scenario.mission.reference_rcs_dbsm or 0.0,
    }
    losses = {
        "spreading_loss_db": 10
        * math.log10((4 * math.pi) ** 3 * (paths[0][0] * paths[1][0] / setting.wavelength_m) ** 2),
        "atmospheric_loss_db": gases_db + rain_db,
        "losses_db": sensor.losses_db,
        "noise_dbj": float(to_db(THERMAL_NOISE_W_PER_HZ)) + sensor.noise_figure_db,
    }
    return {
        "peak_power_w": duty and sensor.average_power_w / duty,
        "pulse_width_s": duty and duty / setting.prf_hz,
        "average_power_w": sensor.average_power_w,
        **gains,
        **losses,
        "gas_loss_db": gases_db,
        "rain_loss_db": rain_db,
        "snr_db": sum(gains.values()) - sum(losses.values()),
    }
