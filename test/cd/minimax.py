"""Reads a small convex problem with scenarios as JSON. Prints F at the given weights, and the lowest that SLSQP finds."""
import json
import sys

import numpy as np
from scipy.optimize import minimize

toy, plan, weights = json.load(sys.stdin)
matrices = [np.array(scenario["A"]) for scenario in toy["scenarios"]]
probabilities = np.array(list(plan.get("scenarioProbabilities", dict(enumerate([1] * len(matrices)))).values()))
BOUNDS = {"squaredDeviation": (-np.inf, np.inf), "squaredOverdose": (0, np.inf), "squaredUnderdose": (-np.inf, 0)}


def in_scenarios(goal, x):
    doses = np.array([(A @ x)[toy["structures"][goal["structure"]]] for A in matrices])
    return goal["weight"] * np.mean(np.clip(doses - goal["value"], *BOUNDS[goal["type"]]) ** 2, axis=1)


def of_kind(robust):
    return [goal for goal in plan["objectives"] if goal.get("robust") == robust]


def smooth(x):
    expected = sum(in_scenarios(goal, x) @ probabilities / probabilities.sum() for goal in of_kind("expected"))
    return expected + sum(in_scenarios(goal, x)[0] for goal in of_kind(None))


def contests(x):
    groups = [[goal] for goal in of_kind("objectiveWorstCase")] + [of_kind("compositeWorstCase")]
    return np.array([sum((in_scenarios(goal, x) for goal in group), np.zeros(len(matrices))) for group in groups])


# Each contest has one more unknown, which bounds all its scenarios.
spots = len(weights)
start = np.concatenate([np.full(spots, 0.2), contests(np.full(spots, 0.2)).max(axis=1)])
limits = [lambda y: np.ravel(y[spots:, None] - contests(y[:spots]))] + [
    lambda y, goal=goal: goal["value"] - (matrices[0] @ y[:spots])[toy["structures"][goal["structure"]]]
    for goal in plan.get("constraints", [])
]
found = minimize(
    lambda y: smooth(y[:spots]) + y[spots:].sum(),
    start,
    method="SLSQP",
    bounds=[(0, None)] * len(start),
    constraints=[{"type": "ineq", "fun": limit} for limit in limits],
    options={"maxiter": 2000, "ftol": 1e-12},
)
given = smooth(np.array(weights)) + contests(np.array(weights)).max(axis=1).sum()
print(json.dumps({"given": given, "lowest": found.fun, "success": bool(found.success)}))
