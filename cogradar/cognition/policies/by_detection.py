"""`learning` with a reference target: the cheapest setting that is predicted to find it."""

import math

from cogradar.cognition.functions import gamma4
from cogradar.cognition.memory.corrections import Correction
from cogradar.cognition.observation import Alternative, Decision, Observation
from cogradar.cognition.policies.bands import changes_to
from cogradar.cognition.policies.planning import Plan, Planner, rank
from cogradar.cognition.prediction.detection import Predictor
from cogradar.cognition.prediction.emitters import Forecast
from cogradar.model.quantities import quantity


def decide_by_detection(
    seen: Observation, predictor: Predictor, forecast: Forecast, correction: Correction
) -> tuple[Plan, Decision]:
    """The plan for the next dwell, and the decision that carries it out."""
    limits, required = seen.briefing.thresholds, seen.briefing.mission.detection_probability
    margin_db = limits.margin_db + limits.margin_spreads * math.hypot(
        correction.spread_db, seen.briefing.gain.spread_db
    )
    planner = Planner(seen, predictor, forecast, correction.bias_db, margin_db)
    held, best = planner.held(), planner.best()
    saving = 1 - best.samples / held.samples
    action = gamma4(held.meets, best.meets, saving, best.expected - held.expected, limits)
    chosen, decision = best if action else held, Decision()
    if action > 0:
        rule, reason = "gamma4", f"the present setting would detect {held.expected:.2f}"
        reason += f", and {required:g} is required with a margin of {margin_db:.1f} dB"
        if not seen.briefing.mission.resolves(held.setting.bandwidth_hz):
            reason = "the present band is too narrow for the mission's resolution"
        elif not held.locates:
            reason = "the present setting has too few channels, or too low a PRF, to locate what it detects"
    else:
        rule, reason = "release", f"{saving:.0%} fewer samples will detect {best.expected:.2f}"
    decision.changes.extend(changes_to(chosen.setting, seen, (rule, reason), chosen.band, forecast))
    if not chosen.meets and (
        chosen.expected < required or not seen.briefing.mission.resolves(chosen.setting.bandwidth_hz)
    ):
        decision.notes.append(_shortfall(chosen, seen))
    elif not chosen.meets:
        decision.notes.append(
            "no setting meets the mission with the margin and against all likely emitters; this is the best"
        )
    losers = _losers([held, *planner.plans], chosen)
    decision.weighed.extend(
        Alternative(
            setting=plan.setting,
            samples=plan.samples,
            detection_probability=plan.expected,
            verdict=_verdict(plan, chosen, seen),
        )
        for plan in (chosen, *losers)
    )
    return chosen, decision


def _losers(plans: list[Plan], chosen: Plan) -> list[Plan]:
    """The present setting, and for each parameter the nearest rivals with more of it and with less."""
    held, *others = plans
    rivals: dict[tuple[str, bool], Plan] = {}
    for plan in sorted(others, key=rank):
        for name in ("channels", "bandwidth_hz", "prf_hz"):
            if (value := getattr(plan.setting, name)) != (own := getattr(chosen.setting, name)):
                rivals.setdefault((name, value > own), plan)
                break
    distinct = {plan.setting: plan for plan in (held, *rivals.values())}
    return [plan for setting, plan in distinct.items() if setting != chosen.setting]


def _verdict(plan: Plan, chosen: Plan, seen: Observation) -> str:
    more = plan.samples / chosen.samples - 1
    if plan is chosen:
        return "chosen"
    if not seen.briefing.mission.resolves(plan.setting.bandwidth_hz):
        return "too coarse in range"
    if not plan.locates:
        return "locates too little"
    if plan.meets or (plan.expected >= chosen.expected and not chosen.meets):
        return f"costs {more:.0%} more" if more > 0 else "gains too little for a change"
    if plan.expected < seen.briefing.mission.detection_probability:
        return "detects too little"
    return "leaves no margin" if plan.band.surely_clean > 1 - 1e-9 else "risks interference"


def _shortfall(plan: Plan, seen: Observation) -> str:
    """How far the best setting falls short, and the limits that it has reached."""
    mission, setting = seen.briefing.mission, plan.setting
    if not mission.resolves(setting.bandwidth_hz):
        needed = quantity(mission.least_bandwidth_hz, "Hz")
        return f"the mission cannot be met: its resolution needs {needed}, and radar.limits.bandwidth_hz binds"
    binding = [
        f"radar.limits.{name}"
        for name in ("dwell_s", "channels", "bandwidth_hz", "prf_hz")
        if getattr(setting, name) >= 0.999 * getattr(seen.limits, name)[1]
    ]
    binding += ["interference"] * (plan.band.clean_probability < 0.5)
    required = mission.detection_probability
    return (
        f"the mission cannot be met: at best {plan.expected:.2f} is detected, {required - plan.expected:.2f} "
        f"short of {required:g}; what binds is {', '.join(binding) or 'the power'}"
    )
