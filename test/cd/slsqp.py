"""Reads a small convex problem as JSON and prints the lowest F that SciPy's SLSQP finds."""
import json
import sys

import numpy as np
from scipy.optimize import minimize

toy, plan = json.load(sys.stdin)
scenarios = [{name: np.array(rows) for name, rows in matrices.items()} for matrices in toy["scenarios"]]


def samples(goal, x):
    """The goal's values in each scenario that it sees."""
    share = {"dose": (1, 0), "bio": (1, 0.04), "letDose": (0, 1)}[goal.get("quantity", "dose")]
    seen = scenarios if "robust" in goal else scenarios[:1]
    return [((share[0] * s["A"] + share[1] * s["C"]) @ x)[toy["structures"][goal["structure"]]] for s in seen]


def total(x):
    bounds = {"squaredDeviation": (-np.inf, np.inf), "squaredOverdose": (0, np.inf), "squaredUnderdose": (-np.inf, 0)}
    return sum(
        goal["weight"] * np.mean(np.clip(np.array(samples(goal, x)) - goal["value"], *bounds[goal["type"]]) ** 2)
        for goal in plan["objectives"]
    )


def margins(x, goal):
    values = np.array(samples(goal, x))
    if goal["type"][3:] in ("Mean", "Eud"):
        exponent = goal.get("exponent", 1)
        values = np.mean(np.maximum(values, 1e-9) ** exponent) ** (1 / exponent)
    return np.ravel((values - goal["value"]) * (1 if goal["type"].startswith("min") else -1))


spots = scenarios[0]["A"].shape[1]
found = minimize(
    total,
    np.full(spots, 0.2),
    method="SLSQP",
    bounds=[(0, None)] * spots,
    constraints=[{"type": "ineq", "fun": margins, "args": (goal,)} for goal in plan.get("constraints", [])],
    options={"maxiter": 2000, "ftol": 1e-13},
)
print(json.dumps({"total": found.fun, "success": bool(found.success)}))
