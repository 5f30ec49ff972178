"""Reads, overrides, validates and writes scenarios."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError

from cogradar.model.bundled import bundled_path
from cogradar.model.errors import InputError
from cogradar.scenario.feasibility import infeasibilities
from cogradar.scenario.messages import explain, unknown_name
from cogradar.scenario.schema import Event, Scenario

ScenarioSource = Scenario | Mapping[str, Any] | Path | str
"""A scenario, its tables as a dictionary, a file, or the name of a bundled one."""

_SCRIPTABLE = ("scene", "radar", "interferers", "mission", "platform.navigation_error_m")
_CONTROLLED = ("radar.carrier_hz", "radar.bandwidth_hz", "radar.prf_hz", "radar.channels")


def bundled_scenarios() -> dict[str, Path]:
    """The bundled scenario files by name."""
    return {path.stem: path for path in sorted(bundled_path("scenarios").glob("*.toml"))}


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A valid scenario, with `overrides` (dotted keys and values) applied.

    Raises `InputError` with every problem found.
    """
    label, folder = "the scenario", Path()
    if isinstance(source, Scenario):
        tables = _tables(source)
    elif isinstance(source, Mapping):
        tables = dict(source)
    else:
        path = _find(source)
        label, folder, tables = str(source), path.parent, {"name": path.stem} | _read_toml(path)
    try:
        scenario = _validate(_overridden(tables, overrides or {}), folder)
        _rehearse(scenario)
    except InputError as error:
        raise InputError("\n  ".join([f"{label} cannot be used:", *str(error).splitlines()])) from None
    return scenario


def after_event(scenario: Scenario, event: Event) -> Scenario:
    """The scenario as it stands once the event has happened."""
    changes = dict(_flatten(event.set))
    for key in changes:
        if key in _CONTROLLED:
            raise InputError(f"{key} is the policy's to change; set radar.limits instead")
        if not key.startswith(_SCRIPTABLE):
            raise InputError(f"{key} cannot change in flight; events set keys under {', '.join(_SCRIPTABLE)}")
    return _validate(_overridden(_tables(scenario), changes), Path())


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` strings as overrides. A value that is not TOML is taken as text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip()):
            raise InputError(f"{assignment!r} is not KEY=VALUE; write, say, radar.channels=4")
        try:
            overrides[key.strip()] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key.strip()] = text.strip()
    return overrides


def to_toml(scenario: Scenario) -> str:
    """The scenario as a file, with every default written out."""
    return tomli_w.dumps(_tables(scenario))


def _tables(scenario: Scenario) -> dict[str, Any]:
    return scenario.model_dump(mode="json", exclude_none=True)


def _find(source: Path | str) -> Path:
    if Path(source).is_file():
        return Path(source)
    bundled = bundled_scenarios()
    if str(source) not in bundled:
        raise InputError(f"there is no file {source}, and as a scenario's name {unknown_name(str(source), bundled)}")
    return bundled[str(source)]


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text; save it as UTF-8") from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        comma = re.search(r"^\s*([\w.]+)\s*=\s*([-+]?\d+,\d\S*)", text, re.MULTILINE)
        mend = f"; {comma[1]} = {comma[2]} needs a decimal point, not a comma" if comma else ""
        raise InputError(f"{path} is not valid TOML: {error}{mend}") from None


def _flatten(tables: Mapping[str, Any], prefix: str = "") -> Iterable[tuple[str, Any]]:
    for key, value in tables.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _overridden(tables: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    tables = copy.deepcopy(tables)
    for key, value in overrides.items():
        *parents, last = re.sub(r"\[(\d+)\]", r".\1", key).split(".")
        node: Any = tables
        try:
            for part in parents:
                node = node[int(part)] if isinstance(node, list) else node.setdefault(part, {})
            node[int(last) if isinstance(node, list) else last] = value
        except (AttributeError, IndexError, TypeError, ValueError):
            raise InputError(f"{key}: no such table or entry; lists count from 0") from None
    return tables


def _validate(tables: dict[str, Any], folder: Path) -> Scenario:
    try:
        scenario = Scenario.model_validate(tables, context={"folder": folder})
    except ValidationError as error:
        raise InputError("\n".join(explain(error, Scenario))) from None
    if problems := infeasibilities(scenario):
        raise InputError("\n".join(problems))
    return scenario


def _rehearse(scenario: Scenario) -> None:
    """Plays the events through, so that a bad one is found before any work starts."""
    problems = []
    for index, event in sorted(enumerate(scenario.events), key=lambda entry: entry[1].at_s):
        try:
            scenario = after_event(scenario, event)
        except InputError as error:
            problems += [f"events[{index}].set: {line}" for line in str(error).splitlines()]
    if problems:
        raise InputError("\n".join(problems))
