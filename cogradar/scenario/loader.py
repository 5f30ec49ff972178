"""Reads, overrides, validates and writes scenarios."""

import copy
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from cogradar.model.bundled import bundled_path
from cogradar.model.errors import InputError
from cogradar.scenario.feasibility import infeasibilities
from cogradar.scenario.leniency import Problems
from cogradar.scenario.messages import unknown_name
from cogradar.scenario.schema import Event, Scenario
from cogradar.scenario.toml_file import read_toml

ScenarioSource = Scenario | Mapping[str, Any] | Path | str
"""A scenario, its tables as a dictionary, a file, or the name of a bundled one."""

_SCRIPTABLE = ("scene", "radar", "interferers", "mission", "platform.navigation_error_m")
_OF_THE_SITE = ("scene.seed", "scene.relief_m", "scene.hill_spacing_m", "scene.elevation", "scene.land_cover")
_RECORDED = ("scene.trajectories.path", "scene.trajectories.start_s", "scene.trajectories.origin_m")
_OF_OWN_CODE = (".processing.detector", ".processing.suppression")
_CONTROLLED = ("radar.carrier_hz", "radar.bandwidth_hz", "radar.prf_hz", "radar.channels")


def bundled_scenarios(folder: str = "") -> dict[str, Path]:
    """The bundled scenario files by name."""
    return {path.stem: path for path in sorted((bundled_path("scenarios") / folder).glob("*.toml"))}


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A valid scenario, with `overrides` (dotted keys and values) applied.

    Raises `InputError` with every problem found.
    """
    label, folder, problems = "the scenario", Path(), Problems()
    if isinstance(source, Scenario):
        tables = _tables(source)
    elif isinstance(source, Mapping):
        tables = dict(source)
    else:
        path = _find(source)
        file = read_toml(path)
        label, folder, tables = str(source), path.parent, {"name": path.stem} | file.tables
        problems = Problems(file.problems, file.mistyped)
        overrides = overrides if file.tables or not file.problems else None
    tables = with_paths(_overridden(tables, overrides or {}, problems), lambda name: _located(name, folder))
    if scenario := problems.validate(tables, folder):
        infeasible = infeasibilities(scenario)
        problems.add_consequences([*infeasible, *_rehearse(scenario, infeasible)])
    if problems.lines or not scenario:
        raise InputError("\n  ".join([f"{label} cannot be used:", *problems.lines]))
    return scenario


def after_event(scenario: Scenario, event: Event) -> Scenario:
    """The scenario as it stands once the event has happened."""
    changes, problems = {}, Problems()
    for key, value in _flatten(event.set):
        if key in _CONTROLLED or (key in ("radar.dwell_s", "radar.pulses") and scenario.radar.limits.dwell_s):
            problems.lines.append(f"{key} is the policy's to change; set radar.limits instead")
        elif key.startswith(_OF_THE_SITE + _RECORDED):
            problems.lines.append(f"{key} belongs to the site, and cannot change in flight; set it under [scene]")
        elif not key.startswith(_SCRIPTABLE):
            problems.lines.append(f"{key} cannot change in flight; events set keys under {', '.join(_SCRIPTABLE)}")
        else:
            changes[key] = value
    if changed := problems.validate(_overridden(_tables(scenario), changes, problems), Path()):
        problems.add_consequences(infeasibilities(changed))
    if problems.lines or not changed:
        raise InputError("\n".join(problems.lines))
    return changed


def scenario_stages(scenario: Scenario) -> list[tuple[float, Scenario]]:
    """The scenario from the start and after each event, with the time from which it holds."""
    stages = [(-math.inf, scenario)]
    for event in sorted(scenario.events, key=lambda event: event.at_s):
        stages.append((event.at_s, after_event(stages[-1][1], event)))
    return stages


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` strings as overrides. A value that is not TOML is taken as text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"{assignment!r} is not KEY=VALUE; write, say, radar.channels=4")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            overrides[key.strip()] = text.strip()
    return overrides


def to_toml(scenario: Scenario) -> str:
    """The scenario as a file, with every default written out."""
    return tomli_w.dumps(_tables(scenario))


def with_paths(node: Any, change: Callable[[str], str], key: str = "") -> Any:
    """A copy of a scenario's tables with each file name changed, those that events set among them."""
    if isinstance(node, dict):
        return {name: with_paths(value, change, f"{key}.{name}") for name, value in node.items()}
    if isinstance(node, list | tuple):
        return [with_paths(value, change, key) for value in node]
    if isinstance(node, str) and key in _OF_OWN_CODE and (reference := node.rpartition(":"))[0].endswith(".py"):
        return f"{change(reference[0])}:{reference[2]}"
    return change(node) if isinstance(node, str) and key.endswith(".path") else node


def _tables(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", exclude_none=True)


def _find(source: Path | str) -> Path:
    if Path(source).is_file():
        return Path(source)
    bundled = bundled_scenarios() | {f"challenge/{name}": path for name, path in bundled_scenarios("challenge").items()}
    if str(source) not in bundled:
        raise InputError(f"there is no file {source}, and as a scenario's name {unknown_name(str(source), bundled)}")
    return bundled[str(source)]


def _located(name: str, folder: Path) -> str:
    path = Path(name)
    with suppress(RuntimeError):  # a name that begins with ~ but is nobody's home
        path = path.expanduser()
    if path.suffix == ".py" and not (folder / path).exists():  # then it is named as a policy is
        folder = Path()
    return str((folder / path).absolute())


def _flatten(tables: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _overridden(tables: dict[str, Any], overrides: Mapping[str, Any], problems: Problems) -> dict[str, Any]:
    tables = copy.deepcopy(tables)
    for key, value in overrides.items():
        *parents, last = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        node: Any = tables
        try:
            for part in parents:
                node = node[int(part)] if isinstance(node, list) else node.setdefault(part, {})
            node[int(last) if isinstance(node, list) else last] = copy.deepcopy(value)
        except (AttributeError, IndexError, TypeError, ValueError):
            problems.lines.append(f"{key}: no such table or entry; lists count from 0")
    return tables


def _rehearse(scenario: Scenario, known: list[str]) -> Iterator[str]:
    """Plays the events through, so that a bad one is found before any work starts."""
    for index, event in sorted(enumerate(scenario.events), key=lambda entry: entry[1].at_s):
        try:
            scenario = after_event(scenario, event)
        except InputError as error:
            lines = str(error).splitlines()
            yield from (f"events[{index}].set: {line}" for line in lines if not line.startswith(tuple(known)))
