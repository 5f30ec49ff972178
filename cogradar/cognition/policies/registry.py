"""Policies by name."""

from cogradar.cognition.policies.baselines import FixedMax, Naive, SenseAndAvoid
from cogradar.cognition.policies.learning import Learning
from cogradar.cognition.policies.protocol import Policy
from cogradar.cognition.policies.rules import Rules
from cogradar.cognition.policies.supervision import Supervised
from cogradar.model.errors import InputError
from cogradar.model.user_code import blamed, import_named, importing_beside, source_file

BUILT_IN: dict[str, type[Policy]] = {
    "naive": Naive,
    "fixed": Policy,
    "fixed-max": FixedMax,
    "sense-and-avoid": SenseAndAvoid,
    "rules": Rules,
    "learning": Learning,
}


def load_policy(policy: str | Policy) -> tuple[str, Policy]:
    """A policy's name, and an instance that has not flown yet.

    `policy` is a built-in name, `file.py:Class`, `module:Class`, or an object, which is handed back as it is.
    """
    if isinstance(policy, Policy):
        return next((name for name, kind in BUILT_IN.items() if type(policy) is kind), type(policy).__name__), policy
    if not isinstance(policy, str):
        raise InputError(f"{policy!r} is not a policy; pass a name, or an instance of a subclass of cogradar.Policy")
    if policy in BUILT_IN:
        return policy, BUILT_IN[policy]()
    if ":" not in policy:
        raise InputError(f"there is no policy {policy!r}; choose from {', '.join(BUILT_IN)}, or write file.py:Class")
    return policy, Supervised(_import_policy(policy))


def _import_policy(reference: str) -> Policy:
    found, module = import_named(reference, "policy")
    if isinstance(found, type) and issubclass(found, Policy):
        with importing_beside(source_file(reference, "policy")), blamed(f"the policy {reference} cannot be loaded"):
            return found()
    if found is not None:
        raise InputError(f"{reference} is not a policy; derive it from cogradar.Policy or from a built-in one")
    where, _, name = reference.rpartition(":")
    offered = [key for key, value in vars(module).items() if isinstance(value, type) and issubclass(value, Policy)]
    raise InputError(f"{where} has no class {name!r}; its policies are: {', '.join(offered) or 'none'}")
