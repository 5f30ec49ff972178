"""Finds the scenarios and a priori classes that ship with the package."""

from pathlib import Path


def bundled_path(name: str) -> Path:
    """A wheel holds them inside the package; a checkout holds them beside it."""
    package = Path(__file__).parent.parent
    installed = package / "_bundled" / name
    return installed if installed.exists() else package.parent / name
