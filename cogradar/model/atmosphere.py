"""What the air between the radar and the ground does: attenuation by gases and rain, and the horizon."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from cogradar.model.units import Array

_EFFECTIVE_EARTH_RADIUS_M = 4 / 3 * 6371e3
"""Standard refraction bends the rays as if the Earth were this large and they were straight."""
RAIN_HEIGHT_M = 2670.0
"""360 m above the standard atmosphere's freezing level, after ITU-R P.839."""
_LAYERS = 32
_TOP_M = 30e3
"""The gases above this height are left out."""

_RAIN_FITS = {
    "log k": (
        ([-5.33980, -0.35351, -0.23789, -0.94158], [-0.10008, 1.26970, 0.86036, 0.64552],
         [1.13098, 0.45400, 0.15354, 0.16817], -0.18961, 0.71147),
        ([-3.80595, -3.44965, -0.39902, 0.50167], [0.56934, -0.22911, 0.73042, 1.07319],
         [0.81061, 0.51059, 0.11899, 0.27195], -0.16398, 0.63297),
    ),
    "alpha": (
        ([-0.14318, 0.29591, 0.32177, -5.37610, 16.1721], [1.82442, 0.77564, 0.63773, -0.96230, -3.29980],
         [-0.55187, 0.19822, 0.13164, 1.47828, 3.43990], 0.67849, -1.95537),
        ([-0.07771, 0.56727, -0.20238, -48.2991, 48.5833], [2.33840, 0.95545, 1.14520, 0.791669, 0.791459],
         [-0.76284, 0.54039, 0.26809, 0.116226, 0.116479], -0.053739, 0.83433),
    ),
}  # fmt: skip
"""Tables 1 to 4 of ITU-R P.838-3, horizontal and then vertical: three rows for the Gaussians, a slope and a level."""


@dataclass(frozen=True, kw_only=True)
class Air:
    """The layers between an antenna and ground at sea level. The default is a vacuum."""

    altitude_m: float = 0.0
    has_gases: bool = False
    rain_mm_h: float = 0.0
    polarization: str = "vv"
    grazing_rad: float = 0.0

    def loss_db_per_m(self, carrier_hz: float) -> float:
        """One way, as a mean along a straight path to the ground. Every such path crosses the same layers."""
        return self.gas_db_per_m(carrier_hz) + self.rain_db_per_m(carrier_hz)

    def gas_db_per_m(self, carrier_hz: float) -> float:
        return _mean_gas_db_per_km(round(carrier_hz / 1e9, 4), self.altitude_m) / 1e3 if self.has_gases else 0.0

    def rain_db_per_m(self, carrier_hz: float) -> float:
        if not self.rain_mm_h:
            return 0.0
        db_per_km = rain_db_per_km(carrier_hz / 1e9, self.rain_mm_h, self.polarization, self.grazing_rad)
        return db_per_km / 1e3 * RAIN_HEIGHT_M / max(self.altitude_m, RAIN_HEIGHT_M)


def horizon_m(altitude_m: float) -> float:
    """The slant range of the radar horizon."""
    return math.sqrt(altitude_m * (2 * _EFFECTIVE_EARTH_RADIUS_M + altitude_m))


def grazing_on_sphere_rad(altitude_m: float, range_m: float) -> float:
    """The grazing angle at this slant range on the real Earth, which is 0 at the horizon."""
    return math.asin((horizon_m(altitude_m) ** 2 - range_m**2) / (2 * range_m * _EFFECTIVE_EARTH_RADIUS_M))


def rain_db_per_km(carrier_ghz: float, rain_mm_h: float, polarization: str, elevation_rad: float) -> float:
    """k R^α of ITU-R P.838-3. The fit begins at 1 GHz, and lower carriers get that value, which is negligible."""
    decades = math.log10(max(carrier_ghz, 1))
    log_k, alpha = (
        np.array(
            [np.dot(a, np.exp(-np.square(np.subtract(decades, b) / c))) + m * decades + d for a, b, c, m, d in fits]
        )
        for fits in _RAIN_FITS.values()
    )
    tilt = math.cos(elevation_rad) ** 2 * (1 if polarization == "hh" else -1)
    k = 10**log_k * [1 + tilt, 1 - tilt] / 2
    return float(k.sum() * rain_mm_h ** (k @ alpha / k.sum()))


def gas_db_per_km(carrier_ghz: float, height_m: Array) -> Array:
    """The sum over the lines of oxygen and water vapour in the standard atmosphere: Annex 1 of ITU-R P.676-12."""
    f, (theta, p, e) = carrier_ghz, _standard_atmosphere(np.asarray(height_m, float)[..., None])

    def shape(line: Array, width: Array, overlap: Array | float) -> Array:
        return f / line * sum((width - overlap * apart) / (apart**2 + width**2) for apart in (line - f, line + f))

    line, a1, a2, a3, a4, a5, a6 = _lines("oxygen")
    width = np.hypot(a3 * 1e-4 * (p * theta ** (0.8 - a4) + 1.1 * e * theta), 1.5e-3)
    overlap = (a5 + a6 * theta) * 1e-4 * (p + e) * theta**0.8
    oxygen = a1 * 1e-7 * p * theta**3 * np.exp(a2 * (1 - theta)) * shape(line, width, overlap)

    line, b1, b2, b3, b4, b5, b6 = _lines("water")
    width = b3 * 1e-4 * (p * theta**b4 + b5 * e * theta**b6)
    width = 0.535 * width + np.sqrt(0.217 * width**2 + 2.1316e-12 * line**2 / theta)
    water = b1 * 0.1 * e * theta**3.5 * np.exp(b2 * (1 - theta)) * shape(line, width, 0.0)

    debye = 5.6e-4 * (p + e) * theta**0.8
    continuum = 6.14e-5 * debye / (debye**2 + f**2) + 1.4e-12 * p * theta**1.5 / (1 + 1.9e-5 * f**1.5)
    return 0.182 * f * (oxygen.sum(axis=-1) + water.sum(axis=-1) + (f * p * theta**2 * continuum)[..., 0])


@lru_cache(maxsize=1024)
def _mean_gas_db_per_km(carrier_ghz: float, altitude_m: float) -> float:
    heights_m = (np.arange(_LAYERS) + 0.5) / _LAYERS * min(altitude_m, _TOP_M)
    return float(gas_db_per_km(carrier_ghz, heights_m).mean()) * _TOP_M / max(altitude_m, _TOP_M)


def _standard_atmosphere(height_m: Array) -> tuple[Array, Array, Array]:
    """300 K over the temperature, and the pressures of air and of water vapour in hPa, after ITU-R P.835.

    The temperature is taken to stay as it is above the tropopause, at 11 km.
    """
    kelvin = 288.15 - 6.5e-3 * np.minimum(height_m, 11e3)
    air_hpa = 1013.25 * (kelvin / 288.15) ** 5.2559 * np.exp(-np.maximum(height_m - 11e3, 0) / 6341.6)
    return 300 / kelvin, air_hpa, 7.5 * np.exp(-height_m / 2e3) * kelvin / 216.7


@cache
def _lines(gas: str) -> Array:
    """`[column, line]`: each line's frequency in GHz, and its six coefficients."""
    rows = Path(__file__).with_name("absorption_lines.txt").read_text(encoding="utf-8").splitlines()
    return np.array([row.split()[1:] for row in rows if row.startswith(gas)], float).T
