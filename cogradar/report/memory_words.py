"""The memory's entries as the terminal and the page tell of them."""

from cogradar.cognition.memory.entries import MemoryEntry
from cogradar.report.words import count

KIND_TITLES = {
    "class": "Classes of ground. Texture is the wavelet detail at a fine, a medium and a coarse scale.",
    "covariance": "Covariances of a class's clutter across the channels.",
    "episode": "Episodes: the settings with which later flights of the same radar and mission open.",
    "pattern": "Patterns in which emitters have hopped.",
    "correction": "Corrections of the predicted SINR.",
    "tile": "Tiles of the maps of sites.",
    "spot": "Spots that give false alarms again and again.",
}


def entry_words(entry: MemoryEntry) -> str:
    """What it holds, how often it has served, and where it comes from."""
    used = f"; used {count(entry.uses, 'time')}" if entry.kind in ("class", "covariance") else ""
    origin = entry.scenario if entry.acquisition is None else f"{entry.scenario}, acquisition {entry.acquisition}"
    return f"{entry.description}{used} ({origin})"
