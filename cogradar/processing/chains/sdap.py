"""The main chain, after Martorella, Gelli and Bacci (2021)."""

from dataclasses import replace

from cogradar.model.aperture import Aperture
from cogradar.model.echoes import PhaseHistory
from cogradar.model.errors import InputError
from cogradar.model.looks import looks_of
from cogradar.model.units import power_of
from cogradar.processing.chains.protocol import Filtering, Maps, Outcome, Task
from cogradar.processing.conditioning.calibration import calibrated_cube
from cogradar.processing.conditioning.clutter_spectrum import clutter_bandwidth_hz
from cogradar.processing.detection.amf import velocities_to_search
from cogradar.processing.detection.brightness import ground_model
from cogradar.processing.detection.detectors import Detector
from cogradar.processing.detection.targets import extract_targets
from cogradar.processing.detection.tracks import Look, join_looks
from cogradar.processing.imaging.cube import gap_response
from cogradar.processing.methods import DETECTORS, SUPPRESSIONS, method
from cogradar.processing.refocusing.autofocus import LEAST_PULSES
from cogradar.processing.refocusing.sdap_isar import Refocused, refocus_detection
from cogradar.processing.suppression.methods import Suppression


def sdap_chain(echoes: PhaseHistory, task: Task) -> Outcome:
    """A long dwell is cut into looks, and the detections of the looks are joined."""
    if not echoes.is_monostatic:
        raise InputError(f"the transmitter is {echoes.baseline_m:.0f} m from the receiver; choose the chain `bistatic`")
    looks = looks_of(echoes)
    if len(looks) == 1:
        return _one_look(echoes, task)
    found = []
    for number, look in enumerate(looks):
        outcome = _one_look(look, task)
        found.append(Look(look.middle_s - echoes.middle_s, Aperture.of(look), outcome.detections))
        if number == len(looks) // 2:
            middle = outcome
    gate_m = 2 * (task.options.cluster_m + echoes.range_resolution_m)
    return replace(middle, detections=join_looks(found, echoes.prf_hz, gate_m))


def _one_look(echoes: PhaseHistory, task: Task) -> Outcome:
    """Focuses, calibrates, trains, suppresses, detects and extracts."""
    mission, options = task.mission, task.options
    cube, calibration = calibrated_cube(echoes, options.block_bins)
    if task.kept is not None and len(task.kept) > 1:
        cube = replace(cube, gap_response=gap_response(task.kept))
    training = task.train(cube)
    clutter_hz = clutter_bandwidth_hz(cube, task.sensor)
    velocities_mps = velocities_to_search(cube, clutter_hz)
    suppression: Suppression = method(SUPPRESSIONS, options.suppression)(cube, training.lessons, options)
    detector: Detector = method(DETECTORS, options.detector)
    found = detector(suppression, cube.steering(velocities_mps), mission.false_alarm_probability)
    ground = ground_model(cube, clutter_hz, task.sensor, mission, options)
    movers, slow = extract_targets(ground, found, velocities_mps, mission, options)

    def refocused() -> list[Refocused]:
        """The strongest movers and, if there is room, the strongest of what is too slow to be one."""
        chosen = [*movers, *slow[:1]][: options.refocused_movers * (min(cube.cells.shape[:2]) >= LEAST_PULSES)]
        return [refocus_detection(cube, found, each, mission, options) for each in chosen]

    return Outcome(
        detections=movers,
        maps=lambda: Maps(
            range_m=cube.range_m,
            doppler_hz=cube.doppler_hz,
            before=power_of(cube.cells[..., 0]),
            statistic=found.statistic,
        ),
        refocused=refocused,
        filtering=Filtering(
            cube=cube,
            calibration=calibration,
            training=training,
            found=found,
            ground=ground,
            clutter_bandwidth_hz=clutter_hz,
            slow=slow,
        ),
    )
