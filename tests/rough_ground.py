"""Recordings summed from point scatterers, in any band and geometry, and a score against their truth."""

import numpy as np

from cogradar.frontend.exact import add_point_echoes
from cogradar.model.echoes import PhaseHistory


def record(carrier_hz=9.6e9, heading_deg=0, side=1, places=(0, 1, 2, 3), seed=0, noise=1.0):
    """Echoes of rough ground, three buildings and four movers, and the movers' truth.

    Antennas and beam scale with the wavelength, so that the array has the same response in every band.
    """
    rng, pulses, cells, size = np.random.default_rng(seed), 256, 128, 9.6e9 / carrier_hz
    cos, sin = np.cos(np.radians(heading_deg)), np.sin(np.radians(heading_deg))
    axes = np.array([[cos, sin, 0], [-side * sin, side * cos, 0], [0, 0, 1]])
    time_s = (np.arange(pulses) - (pulses - 1) / 2) * size / 1000
    middle_m = np.array([0, -2000, 1500]) @ axes
    tx_m = middle_m + 60 * time_s[:, None] * axes[0]
    rx_m = tx_m + (0.12 * size * (np.array(places) - np.mean(places)))[:, None, None] * axes[0]
    echoes = PhaseHistory(
        samples=np.zeros((len(places), pulses, cells), np.complex64),
        frequency_hz=carrier_hz + (np.arange(cells) - cells // 2) * 100e6 / cells,
        time_s=time_s + 100,
        tx_position_m=tx_m,
        rx_position_m=rx_m,
        reference_range_m=np.full(pulses, 2500.0),
        scene_center_m=np.zeros(3),
    )
    unit = (pulses * cells) ** -0.5
    ground_m = rng.uniform(-1, 1, (6000, 3)) * [200, 112, 0]
    amplitude = 25 * unit * np.sinc(ground_m[:, 0] / 200) ** 2 * rng.normal(size=(6000, 2)).view(complex)[:, 0]
    amplitude[:3] = 1000 * unit
    add_point_echoes(echoes, ground_m @ axes, amplitude)
    truth = []
    for along_m, across_m, speed_mps in [(-20, 70, 2), (40, -60, -2.5), (-45, 20, 5), (10, -15, -4)]:
        place_m = np.array([along_m, across_m, 0]) @ axes
        range_m = np.linalg.norm(place_m - middle_m)
        velocity_mps = axes[1] * speed_mps * range_m / (2000 + across_m)
        add_point_echoes(echoes, (place_m + time_s[:, None] * velocity_mps)[:, None], np.array([25 * unit]))
        truth.append({"range_m": range_m, "radial_velocity_mps": speed_mps, "position_m": place_m})
    gains = 1 + 0.1 * rng.normal(size=(len(places), 1, 2)).view(complex)
    thermal = rng.normal(scale=0.5**0.5, size=(len(places), pulses, 2 * cells)).view(complex)
    echoes.samples[:] = gains * echoes.samples + noise * thermal
    return echoes, truth


def jam(echoes, first, inr_db=25):
    """Adds a noise transmitter over a tenth of the band, and returns that band."""
    channels, pulses, cells = echoes.samples.shape
    band = slice(first, first + cells // 10)
    noise = np.random.default_rng(9).normal(size=(channels, pulses, cells // 10 * 2)).view(complex)
    echoes.samples[..., band] += 10 ** (inr_db / 20) * noise
    return echoes.frequency_hz[band][[0, -1]]


def score(detections, truth):
    """How many movers are found within 3 m of range, 0.5 m/s and 25 m on the ground, and how many others."""
    found = sum(
        any(
            abs(each.range_m - mover["range_m"]) <= 3
            and abs(each.radial_velocity_mps - mover["radial_velocity_mps"]) <= 0.5
            and np.linalg.norm(np.subtract(each.position_m, mover["position_m"])) <= 25
            for each in detections
        )
        for mover in truth
    )
    return found, len(detections) - found
