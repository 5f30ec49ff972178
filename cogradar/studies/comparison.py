"""Flies the trials that a study still lacks."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from cogradar.api.runs import with_seed
from cogradar.model.errors import InputError
from cogradar.model.setting import Setting
from cogradar.numerics.threads import thread_count
from cogradar.scenario.loader import ScenarioSource, scenario_stages
from cogradar.studies.best_fixed import FixedSearch, Sample
from cogradar.studies.design import BEST_FIXED, Arm, Design, Policies, design_study
from cogradar.studies.store import Store
from cogradar.studies.study import Study
from cogradar.studies.trial import Job
from cogradar.studies.workers import Cluster, LocalProcesses, ThisProcess, Workers

Progress = Callable[[int, int], None]
"""Told how many flights are done and how many there are: at the start, and after each is saved.

Each round of a search is told as work of its own.
"""

_MOST_TRIALS = 1_000_000


def compare(
    scenario: ScenarioSource,
    policies: Policies,
    *,
    trials: int,
    seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    sweep_only: Sequence[str] = (),
    memory: Path | str | None = None,
    carry_memory: bool = False,
    best_fixed: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Path | str | None = None,
    figures: bool = True,
    progress: Progress = lambda done, total: None,
) -> Study:
    """Flies each policy through the same `trials` worlds.

    `sweep` maps dotted scenario keys to their values, for a grid that all policies fly, or those in
    `sweep_only`. Each trial starts from a copy of `memory`, or with `carry_memory` from what the policy's
    last trial left. `jobs` local processes do the work, or the dask cluster at `scheduler`. Nothing is
    written unless `out` names a folder; trials that it already holds are not flown again.
    `best_fixed` adds the best fixed settings within the radar's limits, found on trials of their own.
    Without `figures` the folder gets no pictures and no `report.html`.
    """
    if not 1 <= trials <= _MOST_TRIALS:
        raise InputError(f"--trials is {trials}; ask for 1 to {_MOST_TRIALS:,}")
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}; ask for 1 or more")
    if jobs and scheduler:
        raise InputError("--jobs and --scheduler contradict each other; give one of them")
    design = design_study(
        scenario,
        policies,
        overrides=with_seed(overrides, seed),
        sweep=sweep or {},
        sweep_only=sweep_only,
        memory=Path(memory) if memory else None,
        carry_memory=carry_memory,
        best_fixed=best_fixed,
    )
    folder = Path(out) if out else None
    with closing(Store.resume(folder, design.description())) as store, ExitStack() as started:

        @cache
        def workers() -> Workers:
            at_once = _MOST_TRIALS if best_fixed else len(design.arms) * (1 if carry_memory else trials)
            return started.enter_context(closing(_workers(design, at_once, jobs, scheduler)))

        if best_fixed:
            design = _with_best_fixed(design, store, workers, progress)
        _fly(_Backlog(design, store, range(trials)), store, workers, progress)
        study = Study.read(store, trials, folder)
    if folder:
        study.write(folder)
    if folder and figures:
        from cogradar.studies.report import write_study_report  # matplotlib is slow to import

        write_study_report(study, folder)
    return study


class _Backlog:
    """The flights still to do, failed ones among them. Where memory is carried, each waits for the one before."""

    def __init__(self, design: Design, store: Store, trials: range) -> None:
        self._design, self._store, self._trials = design, store, trials
        self.total, self.unfinished, flights = len(trials) * len(design.arms), 0, []
        for arm in design.arms:
            finished = store.finished(arm.name)
            first = max(finished, default=-1) + 1 if self._carries(arm) else trials.start
            lacking = [trial for trial in range(first, trials.stop) if trial not in finished]
            self.unfinished += len(lacking)
            flights += [(trial, arm) for trial in (lacking[:1] if self._carries(arm) else lacking)]
        self.ready = deque(sorted(flights, key=lambda flight: flight[0]))

    def take(self) -> Job:
        (trial, arm), design = self.ready.popleft(), self._design
        memory = self._store.carried(arm.name) or design.memory
        return Job(arm=arm, trial=trial, seed=design.seed_of(trial), memory=memory, returns_memory=self._carries(arm))

    def finish(self, job: Job) -> None:
        self.unfinished -= 1
        if self._carries(job.arm) and job.trial + 1 < self._trials.stop:
            self.ready.append((job.trial + 1, job.arm))

    def _carries(self, arm: Arm) -> bool:
        return self._design.carry_memory and arm.policy_name != BEST_FIXED


def _fly(backlog: _Backlog, store: Store, workers: Callable[[], Workers], progress: Progress) -> None:
    progress(backlog.total - backlog.unfinished, backlog.total)
    while backlog.unfinished:
        while backlog.ready and workers().has_room():
            workers().submit(backlog.take())
        job, outcome = workers().next_finished()
        store.save(job, outcome)
        backlog.finish(job)
        progress(backlog.total - backlog.unfinished, backlog.total)


def _with_best_fixed(design: Design, store: Store, workers: Callable[[], Workers], progress: Progress) -> Design:
    """The design with the settings that the search finds. A search that was stopped goes over its saved flights."""

    def fly(settings: list[Setting], trials: int) -> list[Sample]:
        arms = list(map(design.fixed_arm, settings))
        # The costliest go first, so that no worker is left with a long flight while the others wait.
        ordered = {arm.name: arm for _, arm in sorted(zip(settings, arms, strict=True), key=lambda pair: -pair[0].cost)}
        backlog = _Backlog(replace(design, arms=list(ordered.values())), store, range(-trials, 0))
        if backlog.unfinished:
            _fly(backlog, store, workers, progress)
        return [Sample.of(store.searched(arm.name, trials)) for arm in arms]

    base, stages = design.base, [stage for _, stage in scenario_stages(design.base)]
    least_hz = max(stage.mission.least_bandwidth_hz for stage in stages)
    found = FixedSearch(
        base.limits, base.radar.setting, least_hz, any(stage.interferers for stage in stages), fly
    ).run()
    added = {arm.name: arm for arm in map(design.fixed_arm, [*found.front, found.chosen])}
    design = replace(design, arms=[*design.arms, *added.values()])
    chosen = {"chosen": design.fixed_arm(found.chosen).name, "meets_mission": found.meets_mission}
    store.describe(design.description() | {"best_fixed": chosen})
    return design


def _workers(design: Design, most_at_once: int, jobs: int | None, scheduler: str | None) -> Workers:
    """A user's policy always flies in another process, where it can neither end the study nor alter the caller's."""
    if scheduler:
        return Cluster(scheduler)
    count = min(jobs or thread_count(), most_at_once)
    return ThisProcess() if count == 1 and all(arm.policy.built_in for arm in design.arms) else LocalProcesses(count)
