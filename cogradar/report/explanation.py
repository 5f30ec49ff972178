"""One decision in words and numbers."""

from typing import Any

Record = dict[str, Any]


def explain(record: Record, following: Record | None) -> str:
    """What was measured, what followed from it, and, given the next record, whether it helped."""
    setting, measures, limits = record["setting"], record["measures"], record["thresholds"]
    alpha, gamma = record["controlling"], record["actuating"]
    heard = ", ".join(f"{low / 1e9:.3f}-{high / 1e9:.3f} GHz" for low, high in measures["interference_hz"])
    prior = measures["prior_support"]
    lines = [
        f"Used {setting['bandwidth_hz'] / 1e6:.0f} MHz at {setting['carrier_hz'] / 1e9:.3f} GHz, "
        f"{setting['prf_hz']:.0f} Hz, {measures['live_channels']} live of {setting['channels']} channels.",
        f"α1 = {alpha['alpha1']}: {gamma['gamma1']} sub-blocks over the unclassified ratio of "
        f"{limits['unclassified_ratio']:g}; new classes: {measures['new_classes']}.",
        f"α2 = {alpha['alpha2']}: {measures['training_cells']} training cells after GIP, "
        f"{measures['training_cells_needed']} needed.",
        f"α3 = {alpha['alpha3']}: "
        + (f"a stored covariance worth {prior:.0f} cells was blended in." if prior else "no stored covariance fits."),
        f"α4 = {alpha['alpha4']}: the notch is {measures['notch_width_ratio']:.2f} times the ideal width "
        f"(limit {limits['notch_width_ratio']:g}), {measures['notch_depth_difference_db']:.1f} dB from its depth "
        f"(limit {limits['notch_depth_difference_db']:g}), and lies at {measures['notch_position_mps']:.1f} m/s.",
        f"Interference in band = {alpha['interference']}: heard {heard or 'none'}.",
        f"So γ1 = {gamma['gamma1']}, γ2 = {gamma['gamma2']} and γ3 = {gamma['gamma3']}; the mission is {_met(record)}.",
        *(f"Recalled: {text}." for text in record["recalled"]),
        *(f"Overruled: {text}." for text in record["overruled"]),
        *(f"Note: {text}." for text in record["notes"]),
        *(
            f"Changed {each['parameter']} from {each['from']:g} to {each['to']:g} ({each['rule']}): {each['reason']}."
            for each in record["changes"]
        ),
    ]
    if not record["changes"]:
        lines.append("Nothing was changed.")
    elif following:
        after = following["measures"]
        lines.append(
            f"Afterwards the notch ratio was {after['notch_width_ratio']:.2f} with {after['training_cells']} "
            f"training cells, and the mission was {_met(following)}."
        )
    return "\n".join(lines)


def explain_in(decisions: list[Record], acquisition: int) -> str:
    """Explains one of a run's decisions, judged by the first acquisition that used another setting."""
    record = decisions[acquisition]
    return explain(
        record, next((each for each in decisions[acquisition:] if each["setting"] != record["setting"]), None)
    )


def _met(record: Record) -> str:
    return "met" if record["mission_met"] else "not met"
