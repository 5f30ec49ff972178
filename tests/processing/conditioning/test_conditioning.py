"""Each fault of real recordings, injected into echoes whose movers are known."""

import json
from dataclasses import replace

import numpy as np
import pytest
from rough_ground import jam, record, score

from cogradar import InputError, form_image, process, read_recording, toolbox, write_recording

BAND = np.linspace(-1, 1, 128)
PULSES = np.arange(256)


@pytest.fixture(scope="module")
def clean():
    return record(seed=3)


def scaled(echoes, factor):
    return replace(echoes, samples=(echoes.samples * factor).astype(np.complex64))


def moved(echoes, change):
    names = ("tx_position_m", "rx_position_m", "scene_center_m")
    return replace(echoes, **{name: change(getattr(echoes, name)) for name in names})


def with_burst(echoes):
    burst = 100 * np.exp(2j * np.pi * np.random.default_rng(1).random(128)) * (PULSES == 77)[:, None]
    return replace(echoes, samples=echoes.samples + burst.astype(np.complex64))


def with_offset(echoes):
    return replace(echoes, samples=echoes.samples + np.complex64([1, -1j, 0.5, -1])[:, None, None])


FAULTS = {
    "tapered": (lambda echoes: scaled(echoes, np.kaiser(128, 4)), "equalised"),
    "tilted": (lambda echoes: scaled(echoes, 10 ** (0.3 * BAND)), "equalised"),
    "rippled": (lambda echoes: scaled(echoes, 1 + 0.4 * np.cos(5 * BAND)), "equalised"),
    "empty edge": (lambda echoes: scaled(echoes, BAND > -0.7), "empty frequencies"),
    "burst": (with_burst, "neighbours: 77."),
    "zeroed": (lambda echoes: scaled(echoes, (PULSES % 50 != 9)[:, None]), "9, 59, 109, 159, 209."),
    "flipped": (lambda echoes: scaled(echoes, np.where(PULSES % 100 == 77, -1, 1)[:, None]), "neighbours: 77, 177."),
    "dropped": (lambda echoes: echoes.during(PULSES % 60 != 30), "30, 90, 150, 210."),
    "offset": (with_offset, "DC offset"),
    "slower PRF": (lambda echoes: echoes.during((PULSES < 170) | (PULSES % 3 == 0)), "The PRF changes"),
}


def test_clean_echoes_are_left_as_they_are(clean):
    fit = toolbox.condition(clean[0])
    assert (fit.notes, fit.warnings) == ([], [])
    np.testing.assert_array_equal(fit.echoes.samples, clean[0].samples)
    assert (fit.geometry.speed_mps, fit.geometry.height_m, fit.geometry.range_m) == pytest.approx((60, 1500, 2500))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_mended_and_named(clean, fault):
    spoil, words = FAULTS[fault]
    findings = process(spoil(clean[0]), refocused_movers=0)
    found, extra = score(findings.detections, clean[1])
    assert (found, findings.interference_hz, findings.warnings) == (4, [], [])
    assert extra <= 1
    assert words in " ".join(findings.notes)


def test_staggered_pulses_are_resampled(clean):
    fit = toolbox.condition(clean[0].during(PULSES % 3 != 0))
    assert np.diff(fit.echoes.time_s) == pytest.approx(1 / fit.echoes.prf_hz)
    assert "resampled" in fit.notes[0]


@pytest.mark.parametrize("clutter", [1, 0])
def test_an_emitter_is_found_under_a_taper_with_or_without_clutter(clutter):
    echoes, _ = record(seed=4)
    if not clutter:
        echoes.samples[:] = np.random.default_rng(0).normal(size=(4, 256, 256)).view(complex)
    assert toolbox.find_interference(scaled(echoes, np.hamming(128))) == []
    band_hz = jam(echoes, 80, inr_db=12)
    found_hz = toolbox.find_interference(scaled(echoes, np.hamming(128)))
    assert np.ravel(found_hz) == pytest.approx(band_hz, abs=1.5 * echoes.frequency_step_hz)
    assert process(echoes, sensing=False, refocused_movers=0).interference_hz == []


def earth_centred(point_m):
    latitude, longitude = np.radians([-33.0, 151.0])
    up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    origin_m = 6378137 / np.sqrt(1 - 0.00669438 * np.sin(latitude) ** 2) * up * [1, 1, 1 - 0.00669438]
    return point_m @ np.array([east, np.cross(up, east), up]) + origin_m


def easting_and_northing(point_m):
    """As far from the origin as the equator is from the Earth's centre."""
    return np.add(point_m, [500e3, 6358e3, 100])


@pytest.mark.parametrize("change", [lambda point_m: np.add(point_m, [0, 0, 820]), earth_centred, easting_and_northing])
def test_positions_come_back_in_the_recordings_frame(clean, change):
    echoes, truth = moved(clean[0], change), [each | {"position_m": change(each["position_m"])} for each in clean[1]]
    assert score(process(echoes, refocused_movers=0).detections, truth)[0] == 4
    cube = toolbox.focus_channels(echoes)
    statistic, threshold = toolbox.amf(cube.cells, cube.steering(np.linspace(-7.5, 7.5, 40)), 1e-7)
    assert score(toolbox.locate_movers(cube, statistic > threshold), truth)[0] == 4
    level, raised = (form_image(each, size_m=20, spacing_m=2).image for each in (clean[0], echoes))
    np.testing.assert_allclose(raised, level, atol=1e-2 * abs(level).max())


@pytest.mark.parametrize("unit", [1e3, 1 / 86400])
def test_times_in_another_unit_are_refused(clean, unit):
    with pytest.raises(InputError, match=r"time_s .* speed of"):
        process(replace(clean[0], time_s=clean[0].time_s * unit))


def test_data_that_contradict_their_geometry_get_a_warning(clean):
    echoes = clean[0]
    far = toolbox.condition(replace(echoes, reference_range_m=echoes.reference_range_m / 1000))
    assert "reference_range_m" in far.warnings[0]
    together = replace(echoes, rx_position_m=np.array([echoes.tx_position_m] * 4))
    assert "one position" in toolbox.condition(together).warnings[0]
    on_a_rail = moved(replace(echoes, time_s=echoes.time_s * 10), lambda point_m: point_m / 100)
    assert "only 0.06 m/s" in toolbox.condition(on_a_rail).warnings[0]
    profiles = process(replace(echoes, samples=np.fft.ifft(echoes.samples)), refocused_movers=0)
    assert "range cells" in profiles.warnings[0] and profiles.interference_hz == []


def test_the_other_phase_sign_is_named_and_can_be_read(cli, clean):
    write_recording("other.npz", replace(clean[0], samples=clean[0].samples.conj()))
    assert "--conjugate" in cli("process", "other.npz").err
    mended = json.loads(cli("process", "other.npz", "--conjugate", "--json").out)
    assert (len(mended["detections"]), mended["warnings"]) == (4, [])
    quiet = cli("process", "other.npz", "--conjugate", "--min-speed-mps", 50, "--max-speed-mps", 60).out
    assert "no moving targets" in quiet and "60.0 m/s, 1,500 m above" in quiet


@pytest.mark.parametrize("name", ["radarsat", "alos"])
def test_a_measured_spectrum_is_clean_until_an_emitter_is_added(test_data, name):
    echoes = read_recording(test_data / f"measured/spaceborne/{name}.npz")
    assert (
        np.sum(np.diff(process(echoes, refocused_movers=0).interference_hz or [[0, 0]])) <= 0.02 * echoes.bandwidth_hz
    )
    cells = echoes.frequency_hz.size
    band = echoes.samples[..., int(0.3 * cells) : int(0.36 * cells)]
    band += 2 * band.std() * np.random.default_rng(0).normal(size=(*band.shape, 2)).view(complex)[..., 0]
    shares = (np.ravel(toolbox.find_interference(echoes)) - echoes.frequency_hz[0]) / echoes.bandwidth_hz
    assert shares == pytest.approx([0.3, 0.36], abs=0.005)
