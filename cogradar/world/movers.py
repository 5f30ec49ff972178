"""The moving targets."""

from dataclasses import dataclass

import numpy as np

from cogradar.model.units import Array, from_db
from cogradar.scenario.schema import Scenario


@dataclass(frozen=True, kw_only=True, eq=False)
class Mover:
    """A target on a straight course."""

    name: str
    start_m: Array
    course_mps: Array
    rcs_m2: float
    extent_m: float = 0.0
    """How far its scatterers lie from its position."""

    def position_m(self, time_s: Array | float) -> Array:
        """`[..., 3]`."""
        return self.start_m + np.multiply.outer(time_s, self.course_mps)

    def velocity_mps(self, time_s: float) -> Array:
        """`[3]`."""
        return self.course_mps

    def scatterers(self, time_s: Array, acquisition: int) -> tuple[Array, Array]:
        """Positions `[pulse, scatterer, 3]`, and amplitudes `[pulse, scatterer]` whose power is in m²."""
        return self.position_m(time_s)[:, None], np.full((time_s.size, 1), np.sqrt(self.rcs_m2), complex)


def movers_near(scenario: Scenario, time_s: float, x_m: tuple[float, float], y_m: tuple[float, float]) -> list[Mover]:
    """At least those movers that lie within these spans at this time."""
    return [
        Mover(
            name=f"target-{number}",
            start_m=np.array([*target.position_m, 0.0]),
            course_mps=np.array([*target.velocity_mps, 0.0]),
            rcs_m2=float(from_db(target.rcs_dbsm)),
        )
        for number, target in enumerate(scenario.scene.targets)
    ]
