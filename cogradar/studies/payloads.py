"""Turns policies, scenarios and memories into bytes, so that a worker needs none of the user's files."""

import io
import marshal
import sqlite3
import sys
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from cogradar.cognition.memory.store import Memory
from cogradar.cognition.policies.baselines import FixedAt
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.policies.registry import BUILT_IN, load_policy
from cogradar.cognition.policies.supervision import Supervised
from cogradar.model.errors import InputError
from cogradar.model.user_code import is_users
from cogradar.scenario.loader import load_scenario, with_paths
from cogradar.scenario.schema import Scenario
from cogradar.simulation.portable import portable_tables

_NO_BEARING_ON_RESULTS = ("api", "cli", "environment", "experiments", "report", "studies")
_BOOKKEEPING = ("__module__", "__doc__", "__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl")


@dataclass(frozen=True, kw_only=True)
class PackedPolicy:
    """A policy that has not flown yet, with whatever code of the user's it needs."""

    name: str
    pickled: bytes
    """Only ever sent to the workers; no file holds it."""
    digest: str
    built_in: bool

    def unpack(self) -> Policy:
        policy = cloudpickle.loads(self.pickled)
        return policy if self.built_in else Supervised(policy)


@dataclass(frozen=True, kw_only=True)
class PackedScenario:
    """A scenario whose files are named by their content."""

    tables: dict[str, Any]
    files: dict[str, bytes]

    def unpack(self, folder: Path, seed: int) -> Scenario:
        for name, content in self.files.items():
            (folder / name).write_bytes(content)
        return load_scenario(with_paths(self.tables, lambda name: str(folder / name)), {"seed": seed})


def pack_policy(source: str | Policy) -> PackedPolicy:
    """Freezes a policy as it is now: a file that is edited while the study runs changes nothing."""
    name, policy = load_policy(source)
    if isinstance(policy, Supervised):
        policy = policy.policy
    contents = _Contents()
    try:
        contents.add(policy)
        pickled = _pickled_with(policy, contents.modules)
    except Exception as error:
        raise InputError(
            f"the policy {name} cannot be sent to a worker: {error}; open files and the like in its start method"
        ) from error
    built_in = type(policy) in (*BUILT_IN.values(), FixedAt)
    return PackedPolicy(name=name, pickled=pickled, digest=contents.hash.hexdigest(), built_in=built_in)


def pack_scenario(scenario: Scenario, files: dict[str, bytes]) -> PackedScenario:
    """Adds the maps that it names to `files`, which the scenarios of one study share."""

    def keep(name: str, content: bytes) -> str:
        name = sha256(content).hexdigest() + Path(name).suffix
        files.setdefault(name, content)
        return name

    return PackedScenario(tables=portable_tables(scenario, keep), files=files)


def pack_memory(path: Path) -> tuple[bytes, str]:
    """A copy of a memory file, which is only read, and a digest of what it holds."""
    if not path.is_file():
        raise InputError(f"there is no memory {path}; name an existing one, or none to start from the a priori classes")
    with TemporaryDirectory() as folder:
        copy = Path(folder) / "memory.sqlite"
        with closing(Memory(path, keep=False)) as memory:
            memory.copy_to(copy)
        with closing(sqlite3.connect(copy)) as db:
            digest = sha256("\n".join(db.iterdump()).encode()).hexdigest()
        return copy.read_bytes(), digest


@cache
def simulator_digest() -> str:
    """Changes with any of the code that a trial's result depends on, and with the version of Python."""
    package, digest = Path(__file__).parent.parent, sha256(repr(sys.version_info[:2]).encode())
    for name in sorted(path.relative_to(package).as_posix() for path in package.glob("*/**/*.py")):
        if not name.startswith(_NO_BEARING_ON_RESULTS):
            digest.update((package / name).read_text(encoding="utf-8").encode())
    return digest.hexdigest()


def _pickled_with(policy: Policy, modules: set[ModuleType]) -> bytes:
    added = [module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        file = io.BytesIO()
        _Pickler(file).dump(policy)
        return file.getvalue()
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class _Pickler(cloudpickle.Pickler):
    """Keeps the file names of the user's code, which cloudpickle drops, so that an error can name its line."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class _Contents:
    """Walks the state and the user's code that an object reaches, for a digest that is the same in every process.

    A pickle would not do for that: it holds random class identifiers, and sets in their hash order.
    """

    def __init__(self) -> None:
        self.hash = sha256()
        self.modules: set[ModuleType] = set()
        self._seen: dict[int, Any] = {}

    def add(self, value: Any) -> None:
        if value is None or isinstance(value, str | bytes | int | float | complex):
            self.hash.update(value if isinstance(value, bytes) else repr(value).encode())
        elif isinstance(value, tuple) or id(value) not in self._seen:
            self._seen[id(value)] = value
            for part in self._parts(value):
                self.add(part)

    def _parts(self, value: Any) -> Iterator[Any]:
        if isinstance(value, type | FunctionType | ModuleType):
            yield from self._definition(value)
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple):
            yield from (len(value), *value)
        elif isinstance(value, set | frozenset):
            yield from sorted(value, key=repr)
        elif isinstance(value, property):
            yield value.fget
        elif wrapped := getattr(value, "__wrapped__", None):
            yield wrapped
        else:
            try:
                recipe = value.__reduce_ex__(4)
            except TypeError:
                recipe = (type(value), getattr(value, "func", None))
            yield from [recipe] if isinstance(recipe, str) else (_listed(part) for part in recipe)

    def _definition(self, value: type | FunctionType | ModuleType) -> Iterator[Any]:
        """A library's is known by its name; the user's by its content."""
        yield value.__name__
        module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
        filename = getattr(module, "__file__", None) or ""
        if module and module.__name__ != "__main__":
            if not (filename.endswith(".py") and is_users(filename)):
                return
            if module not in self.modules:
                self.modules.add(module)
                yield Path(filename).read_bytes()
        if isinstance(value, FunctionType):
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            yield [cell.cell_contents for cell in value.__closure__ or ()]
            yield [value.__globals__.get(name) for name in _names(value.__code__)]
        elif isinstance(value, type):
            yield from (value.__bases__, [item for item in vars(value).items() if item[0] not in _BOOKKEEPING])
        else:
            yield [item for item in vars(value).items() if not item[0].startswith("__")]


def _names(code: CodeType) -> list[str]:
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return [name for name in (*code.co_names, *inner) if not name.startswith("__")]


def _listed(part: Any) -> Any:
    return list(part) if isinstance(part, Iterator) else part
