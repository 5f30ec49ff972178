"""The built-in policies by name."""

from cogradar.cognition.policy import FixedMax, Naive, Policy
from cogradar.cognition.rules import Rules
from cogradar.model.errors import InputError

BUILT_IN: dict[str, type[Policy]] = {"naive": Naive, "fixed": Policy, "fixed-max": FixedMax, "rules": Rules}


def load_policy(policy: str | Policy) -> tuple[str, Policy]:
    """A policy's name, and an instance that has not flown yet."""
    if isinstance(policy, Policy):
        return type(policy).__name__, policy
    if policy not in BUILT_IN:
        raise InputError(f"there is no policy {policy!r}; choose from {', '.join(BUILT_IN)}")
    return policy, BUILT_IN[policy]()
