"""Echoes by the direct sum of the phase convention, for the tests of files and images."""

import numpy as np

from cogradar.model.echoes import PhaseHistory

C = 299_792_458.0


def recorded(points, *, pulses=128, cells=64, carrier_hz=9.6e9, step_m=0.15, tx=None, rx=None, sweep_s=0.0):
    """`points` maps (x, y) to an amplitude. The track runs along x at 1 kHz, 1 km from the origin; two channels."""
    time_s = (np.arange(pulses) - pulses // 2) / 1000
    frequency_hz = carrier_hz + (np.arange(cells) - cells // 2) * 150e6 / cells
    velocity_mps = np.array([step_m * 1000, 0, 0])
    line_m = [0, -800, 600] + time_s[:, None] * velocity_mps
    tx_m = tx(line_m) if tx else line_m
    rx_m = (rx(line_m) if rx else tx_m) + np.array([[[0, 0, 0]], [[0.2, 0, 0]]])
    reference_m = np.linalg.norm(tx_m, axis=1) + 1.5
    swept_m = np.outer(sweep_s * (frequency_hz - carrier_hz) / 150e6, velocity_mps)
    samples = np.zeros((2, pulses, cells), complex)
    for (x, y), amplitude in points.items():
        path_m = sum(np.linalg.norm(at[..., None, :] + swept_m - [x, y, 0], axis=-1) for at in (tx_m, rx_m))
        samples += amplitude * np.exp(-2j * np.pi * frequency_hz * (path_m - 2 * reference_m[:, None]) / C)
    return PhaseHistory(
        samples=samples.astype(np.complex64),
        frequency_hz=frequency_hz,
        time_s=time_s,
        tx_position_m=tx_m,
        rx_position_m=rx_m,
        reference_range_m=reference_m,
        scene_center_m=np.array([1.0, 2.0, 0.0]),
    )
