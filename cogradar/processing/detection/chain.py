"""From a calibrated cube and its training to detections."""

from cogradar.model.detection import Detection
from cogradar.model.mission import Mission
from cogradar.processing.detection.amf import DetectionMap, amf_map, search_velocities
from cogradar.processing.detection.targets import extract_targets
from cogradar.processing.imaging.cube import Cube
from cogradar.processing.options import ProcessingOptions
from cogradar.processing.suppression.sdap import Lesson


def find_movers(
    cube: Cube, lessons: list[Lesson], clutter_bandwidth_hz: float, mission: Mission, options: ProcessingOptions
) -> tuple[DetectionMap, list[Detection]]:
    """Suppresses the clutter and tests every cell, at each velocity that the beam and the PRF allow."""
    aperture = cube.aperture
    velocities_mps = search_velocities(aperture, (cube.prf_hz + clutter_bandwidth_hz) * aperture.wavelength_m / 4)
    blocks, steering = cube.blocks(options.block_bins), aperture.steering(velocities_mps)
    found = amf_map(blocks, lessons, steering, mission.false_alarm_probability)
    return found, extract_targets(cube, found, velocities_mps, mission, options)
