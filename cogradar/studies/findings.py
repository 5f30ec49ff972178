"""A study's results in plain words, the same for the terminal and the report."""

from dataclasses import dataclass

from cogradar.report.words import count, rounded
from cogradar.studies.design import BEST_FIXED, MET_SHARE
from cogradar.studies.intervals import Interval
from cogradar.studies.results import METRICS, Results

_FEW_TRIALS = 10


@dataclass(frozen=True)
class Finding:
    """One row of a table."""

    name: str
    mean: str
    interval: str
    remark: str
    significant: bool


def means(study: Results, metric: str) -> list[Finding]:
    """A row for each policy at each point."""
    policies = study.summary["policies"]
    return [_finding(study, name, Interval(**found[metric])) for name, found in policies.items()]


def measured_metrics(study: Results) -> list[str]:
    """Those that have a value in some trial."""
    return [metric for metric in METRICS if any(row[metric] is not None for row in study.rows)]


def leading_metric(study: Results) -> str:
    """The location probability, unless the study was flown before there was one."""
    return "location_probability" if "location_probability" in measured_metrics(study) else "detection_probability"


def against_front(study: Results) -> list[Finding]:
    """A row for each policy: its location probability less the best fixed front's at the same samples."""
    return [_finding(study, name, *study.against_front(name)) for name in study.challengers]


def best_fixed_in_words(study: Results) -> str:
    """What the search chose; empty if there was none."""
    if not (found := study.description.get("best_fixed")):
        return ""
    setting = found["chosen"].removeprefix(BEST_FIXED).strip("[]")
    if found["meets_mission"] is None:
        return f"The fixed setting that locates most is {setting}."
    if found["meets_mission"]:
        return f"The cheapest fixed setting that meets the mission in 90 % of the acquisitions is {setting}."
    return f"No fixed setting meets the mission in 90 % of the acquisitions; {setting} does so most often."


def differences(study: Results, metric: str) -> list[Finding]:
    """A row for each pair of contenders."""
    contenders, findings = set(study.contenders), []
    for each in study.summary["differences"]:
        if each["metric"] == metric and {each["policy"], each["baseline"]} <= contenders:
            found = Interval(each["mean"], each["low"], each["high"], each["trials"])
            pair = " - ".join(_short(study, each[side]) for side in ("policy", "baseline"))
            findings.append(_finding(study, pair, found, each["verdict"]))
    return findings


def outcome(study: Results) -> str:
    """The study in a sentence: who locates most, at what cost, and whether the lead is significant."""
    metric = leading_metric(study)
    verb = "located" if metric == "location_probability" else "detected"
    detection = {name: mean for name in study.contenders if (mean := study.mean(name, metric).mean) is not None}
    trials = count(study.trials, "trial")
    if not detection:
        finished = any(not row["error"] for row in study.rows)
        return f"In {trials} no target that counts came into view." if finished else "No trial was finished."

    def result(name: str) -> str:
        means = {
            what: study.mean(name, f"{what.replace(' ', '_')}_per_acquisition").mean
            for what in ("false alarms", "samples")
        }
        costs = " and ".join(f"{rounded(mean)} {what}" for what, mean in means.items() if mean is not None)
        found = f"{_short(study, name)} {verb} {100 * detection[name]:.1f} % of the targets"
        return f"{found} with {costs} per acquisition" if costs else found

    leader, *others = sorted(detection, key=lambda name: -detection[name])
    groups: dict[str, list[str]] = {}
    for other in others:
        verdict = study.verdict(leader, other, metric)
        groups.setdefault(verdict, []).append(_short(study, other))
    clauses = [
        words.format(_listed(groups[verdict]))
        for verdict, words in (
            ("better", "significantly higher than that of {}"),
            ("worse", "significantly lower than that of {} in the trials that both finished"),
            ("not significant", "not significantly different from that of {}"),
            ("too few trials to tell", "from too few trials to be compared with that of {}"),
        )
        if verdict in groups
    ]
    return f"In {trials} {result(leader)}" + (f"; this share is {', and '.join(clauses)}." if clauses else ".")


def verdict(study: Results) -> str:
    """How the policies stand against the front, and which meet the mission most cheaply; or else `outcome`."""
    if not study.challengers:
        return outcome(study)
    groups: dict[str, list[str]] = {}
    for name, found in study.summary["against_front"].items():
        groups.setdefault(found["verdict"], []).append(name)
    clauses = [
        f"{_listed(groups[key])} {words}"
        for key, words in (
            ("better", "located significantly more"),
            ("not significant", "located about as much"),
            ("worse", "located significantly less"),
            ("too few trials to tell", "flew too few trials to tell"),
        )
        if key in groups
    ]
    sentence = f"Against the best fixed settings at equal samples, {'; '.join(clauses)}."
    meeting = sorted(
        (study.mean(name, "samples_per_acquisition").mean or 0, _short(study, name))
        for name in study.contenders
        if (study.mean(name, "mission_met_fraction").mean or 0) >= MET_SHARE
    )
    if meeting:
        costs = ", then ".join(f"{name} with {rounded(samples)}" for samples, name in meeting[:2])
        sentence += f" The fewest samples that met the mission nine times in ten were those of {costs}."
    return sentence


def cautions(study: Results) -> list[str]:
    """What a reader must know before trusting the intervals."""
    failed, missing = len(study.summary["failures"]), study.trials * len(study.names) - len(study.rows)
    checks = [
        (failed, f"The means leave out {count(failed, 'flight')} that failed."),
        (missing, f"The study still lacks {count(missing, 'flight')}; the command that began it resumes it."),
        (study.trials < _FEW_TRIALS, f"With fewer than {_FEW_TRIALS} trials the intervals are rough."),
        (
            study.description["carry_memory"],
            "Carried memory makes the trials depend on each other, so the intervals are only a guide.",
        ),
        (
            set(study.best) - {BEST_FIXED},
            "A swept policy's best point is chosen on the trials that score it, which favours it slightly.",
        ),
    ]
    return [words for applies, words in checks if applies]


def _finding(study: Results, name: str, found: Interval, verdict: str = "") -> Finding:
    span = "" if found.low == found.high else f"{rounded(found.low)} to {rounded(found.high)}"
    shortfall = f"({found.trials} of {count(study.trials, 'trial')})" if found.trials < study.trials else ""
    return Finding(name, rounded(found.mean), span, f"{verdict} {shortfall}".strip(), verdict in ("better", "worse"))


def _short(study: Results, contender: str) -> str:
    """A swept policy's point is left out, since a contender is always at its best."""
    arm = study.description["arms"][contender]
    return f"best {arm['policy'].removeprefix('best-')}" if arm["point"] else contender


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


SCORE_HEADINGS = ("Policy", "Located", "Mission met", "False alarms", "Samples", "Against the front")


def score_rows(study: Results) -> list[list[str]]:
    """Each contender's means, under `SCORE_HEADINGS`."""

    def cell(name: str, metric: str) -> str:
        mean = study.mean(name, metric).mean
        return "-" if mean is None else f"{mean:,.0f}" if mean >= 1000 else f"{mean:.2f}"

    front = {
        name: f"{each['mean']:+.2f}" + f" {each['verdict']}" * each["significant"]
        for name, each in study.summary["against_front"].items()
        if each["mean"] is not None
    }
    metrics = (
        "location_probability",
        "mission_met_fraction",
        "false_alarms_per_acquisition",
        "samples_per_acquisition",
    )
    return [
        [_short(study, name), *(cell(name, each) for each in metrics), front.get(name, "")] for name in study.contenders
    ]
