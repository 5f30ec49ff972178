"""A policy that keeps its bandwidth and hops clear of interference.

cogradar compare examples/jammed.toml --policies fixed,examples/sidestep.py:Sidestep --trials 20
"""

from cogradar import Change, Decision, Observation, Rules


class Sidestep(Rules):
    """Trains as `rules` does, and decides for itself what to transmit."""

    def decide(self, observation: Observation) -> Decision:
        if not observation.controlling["interference"]:
            return Decision()
        half_hz, (bottom_hz, top_hz) = observation.setting.bandwidth_hz / 2, observation.limits.band_hz
        room_below_hz = min(low for low, _ in observation.interference_hz) - bottom_hz
        room_above_hz = top_hz - max(high for _, high in observation.interference_hz)
        carrier_hz = top_hz - half_hz if room_above_hz > room_below_hz else bottom_hz + half_hz
        return Decision([Change("carrier_hz", carrier_hz, "sidestep", "this end of the band has more room")])
