"""One policy through one trial: the work that a worker does."""

import gc
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zlib import crc32

from cogradar.cognition.memory.store import Memory
from cogradar.model.user_code import cause_of
from cogradar.numerics.threads import threads
from cogradar.simulation.loop import Flight
from cogradar.simulation.scoring import Score, metrics
from cogradar.studies.design import Arm


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that a worker needs."""

    arm: Arm
    trial: int
    seed: int
    memory: bytes | None
    """The file to start from; None for the a priori classes."""
    returns_memory: bool

    @property
    def is_search(self) -> bool:
        """Whether it serves the search for fixed settings, which reads only the scores against the truth."""
        return self.trial < 0


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What came of a job: metrics and the evidence for the figures, or else an error."""

    metrics: dict[str, float | None] | None = None
    evidence: dict[str, Any] | None = None
    memory: bytes | None = None
    error: str | None = None


def fly_job(job: Job, thread_count: int) -> Outcome:
    """Flies a fresh copy of the policy, on its own copy of the memory."""
    try:
        with TemporaryDirectory(prefix="cogradar-") as folder, threads(thread_count):
            scenario, path = job.arm.scenario.unpack(Path(folder), job.seed), Path(folder) / "memory.sqlite"
            if job.memory:
                path.write_bytes(job.memory)
            scores, records = [], []
            with closing(Memory(path if job.memory or job.returns_memory else None)) as memory:
                for step in Flight(scenario, job.arm.policy.unpack(), memory, predicts=not job.is_search):
                    scores.append(step.score)
                    records.append(step.record)
                    del step
            return Outcome(
                metrics=metrics(scores) | {"settings": crc32(repr([record["setting"] for record in records]).encode())},
                evidence=_evidence(scores, records),
                memory=path.read_bytes() if job.returns_memory else None,
            )
    except Exception as error:
        return Outcome(error=cause_of(error))
    finally:
        gc.collect()  # a flight's processes refer to themselves, and would pile up from trial to trial


def _evidence(scores: list[Score], records: list[dict[str, Any]]) -> dict[str, Any]:
    """Each target in view, as speed, cross-section, whether it counts and its SINR if found; and each false alarm."""
    targets, false_alarms_db = [], []
    for score in scores:
        found_db = {target: score.detections[detection].sinr_db for detection, target in score.matches.items()}
        targets += [
            (abs(target.radial_velocity_mps), target.rcs_dbsm, score.counted[n], found_db.get(n))
            for n, target in enumerate(score.targets)
            if target.in_view
        ]
        false_alarms_db += [each.sinr_db for n, each in enumerate(score.detections) if n not in score.matches]
    return {
        "targets": targets,
        "false_alarms_db": false_alarms_db,
        "time_s": [record["time_s"] for record in records],
        "sinr_loss_db": [score.sinr_loss_db for score in scores],
        "reference": [score.reference_detection_probability for score in scores],
        "required": [score.mission.detection_probability for score in scores],
        "met": [score.mission_met for score in scores],
        "predicted": [record["measures"]["predicted_detection_probability"] for record in records],
        "foreseen": [
            record["weighed"][0]["detection_probability"] if record["weighed"] else None for record in records
        ],
        "clean": [not record["controlling"]["interference"] for record in records],
    }
