"""Runs a small study from Python, and asks it how many channels are worth having."""

from pathlib import Path

from cogradar import compare

study = compare(
    Path(__file__).with_name("jammed.toml"),
    ["fixed"],
    trials=4,
    overrides={"interferers": [], "acquisitions": 2},
    sweep={"radar.channels": [2, 4]},
)

for name in study.names:
    detection = study.mean(name, "detection_probability")
    print(f"{name} finds {detection.mean:.2f} of the targets ({detection.low:.2f} to {detection.high:.2f})")

two, four = study.names
for metric in ("detection_probability", "velocity_rmse_mps"):
    gain = study.difference(four, two, metric)
    print(
        f"Four channels change {metric} by {gain.mean:+.2f}:",
        "significant" if gain.excludes_zero else "not significant",
    )

worst = min(study.rows, key=lambda row: row["detection_probability"])
print(f"The worst flight was {worst['name']} with seed {worst['seed']}")
