"""A bandit learns from its rewards alone where in the band to transmit. Needs the extra `gym`."""

from pathlib import Path

import gymnasium
import numpy as np

import cogradar.gym  # noqa: F401  (registers the environment)

CARRIERS = np.linspace(-1, 1, 4)
PULLS = 24

environment = gymnasium.make("cogradar/Radar-v0", scenario=Path(__file__).with_name("jammed.toml"), receiver="fixed")
environment.reset(seed=1)
pulls, totals, rewards = np.zeros(CARRIERS.size), np.zeros(CARRIERS.size), []
for pull in range(PULLS):
    # Try each arm twice, then take the one with the highest upper confidence bound.
    exploring = pulls.min() < 2
    arm = pulls.argmin() if exploring else np.argmax(totals / pulls + 0.3 * np.sqrt(np.log(pull) / pulls))
    _, reward, terminated, _, _ = environment.step(np.array([CARRIERS[arm], -1, 0, 0], np.float32))
    pulls[arm] += 1
    totals[arm] += reward
    rewards.append(reward)
    if terminated:
        environment.reset()
environment.close()

before, after = np.mean(rewards[:8]), np.mean(rewards[-8:])
print(f"Mean reward: {before:.2f} in the first 8 pulls, {after:.2f} in the last 8")
print(f"Pulls of each carrier, from low to high: {pulls.astype(int)}")
