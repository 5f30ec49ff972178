"""Makes a recording fit for a chain, and says what that took."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cogradar.model.echoes import PhaseHistory, Spectrum
from cogradar.model.frame import GroundFrame, is_earth_centred
from cogradar.model.units import Band
from cogradar.processing.conditioning.geometry import FlightGeometry, holds_range_profiles, misfits, refuse_absurd
from cogradar.processing.conditioning.interference import clean_frequencies, interfered_bands, notch, within
from cogradar.processing.conditioning.offset import remove_offset
from cogradar.processing.conditioning.passband import equalise_passband, measure_passband
from cogradar.processing.conditioning.pulses import even_pulses, replace_bad_pulses

_RANGE_PROFILES = (
    "The data do not fit their geometry: the last axis of phase_history looks like range cells. "
    "Transform it to frequency."
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Conditioned:
    """A recording's echoes, levelled, evenly timed and with a flat passband. Other transmitters are still in them."""

    echoes: PhaseHistory
    frame: GroundFrame
    """Its `restore` takes a detection back to the recording's frame."""
    geometry: FlightGeometry
    spectrum: Spectrum
    """The floor under the echoes, in which other transmitters stand out."""
    notes: list[str]
    """What was changed."""
    warnings: list[str]
    """Where the echoes contradict their navigation."""


def condition(echoes: PhaseHistory, interference_hz: Sequence[Band] = ()) -> Conditioned:
    """Levels the frame, evens the PRF, replaces bad pulses, removes a DC offset and flattens the passband.

    The result has `echoes`, `geometry`, `notes` on what was changed, and `warnings`. An absurd flight is refused.
    `interference_hz` are bands that are known to hold other transmitters.
    """
    frame = GroundFrame.of(echoes)
    notes = ["The positions were read as Earth-centred."] if is_earth_centred(echoes) else []
    echoes = frame.level(echoes)
    refuse_absurd(FlightGeometry.of(echoes))
    for stage in (even_pulses, replace_bad_pulses, remove_offset):
        echoes, done = stage(echoes)
        notes += done
    passband = measure_passband(echoes, interference_hz)
    if empty := echoes.frequency_hz.size - passband.response.size:
        notes.append(f"{empty} empty frequencies at the edges of the band were left out.")
    if not passband.is_flat:
        notes.append(f"The passband varied by {passband.variation_db:.1f} dB, and was equalised.")
    if not (passband.is_flat or passband.shown_by_clutter):
        notes.append(
            "These echoes cannot tell a wide emitter from the passband. If there is one, name its band with --notch."
        )
    echoes = equalise_passband(echoes, passband)
    geometry = FlightGeometry.of(echoes)
    clean = notch(echoes, clean_frequencies(within(echoes.frequency_hz, interfered_bands(passband.floor))))
    spectrum, warnings = passband.floor, misfits(clean, geometry)
    if holds_range_profiles(clean):  # a mover in one range cell would pass for a transmitter
        spectrum, warnings = replace(spectrum, power=np.ones_like(spectrum.power)), [_RANGE_PROFILES]
    return Conditioned(
        echoes=echoes,
        frame=frame,
        geometry=geometry,
        spectrum=spectrum,
        notes=notes,
        warnings=warnings,
    )
