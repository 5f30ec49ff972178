"""One acquisition in the 80 columns of a terminal."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from cogradar.model.quantities import parameter_value
from cogradar.report.words import changes_by_rule, count

_COLUMNS = "{:>6} {:>9} {:>9} {:>9} {:>3} {:>8} {:>7} {:>5} {:>5} {:>7}"
LOG_HEADING = _COLUMNS.format("N", "carrier", "band", "PRF", "ch", "dwell", "found", "false", "Pd", "mission")
_INDENT = " " * 7


def log_lines(
    record: dict[str, Any],
    targets: Sequence[Mapping[str, Any]],
    false_alarms: int,
    achieved: float | None,
    *,
    of: int | None = None,
) -> str:
    """A row under `LOG_HEADING`, and under it what else happened. Pd and the mission are as the radar judges them.

    `targets` are its rows of `truth.csv`, `achieved` is the reference target's true detection probability, and `of` is
    the last acquisition's number.
    """
    setting, measures = record["setting"], record["measures"]
    predicted, number = measures.get("predicted_detection_probability"), record["acquisition"]
    counted = [each for each in targets if each["counted"]]
    uncounted = Counter(_why_uncounted(each) for each in targets if not each["counted"])
    row = _COLUMNS.format(
        number if of is None else f"{number:>3}/{of:<2}",
        *(
            parameter_value(name, setting[name]) if setting.get(name) else "-"
            for name in ("carrier_hz", "bandwidth_hz", "prf_hz", "channels", "dwell_s")
        ),
        f"{sum(bool(each['detected']) for each in counted)}/{len(counted)}",
        false_alarms,
        "-" if predicted is None else f"{predicted:.2f}",
        "met" if record["mission_met"] else "not met",
    )
    new = measures["new_classes"]
    required = record.get("required_detection_probability")
    misled = record["mission_met"] and required and achieved is not None and achieved < required
    events = [
        f"the radar is wrong: the true Pd is {achieved:.3f}, and {required:g} is required" if misled else "",
        "not counted: " + ", ".join(f"{many} {reason}" for reason, many in uncounted.items()) if uncounted else "",
        f"γ1: learned {count(new, 'class')}" if new else "",
        changes_by_rule(record["changes"]),
    ]
    return "\n".join([row, *(_INDENT + event for event in events if event)])


def _why_uncounted(target: Mapping[str, Any]) -> str:
    if "in_view" not in target:  # version 1 of the run folder did not keep the reason
        return "outside the beam or the speeds"
    return "hidden" if target["hidden"] else "too slow or too fast" if target["in_view"] else "outside the beam"
