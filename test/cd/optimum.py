"""Prints the exact optimum of each convex plan in FOLDER, as written by optimum.ts, or null where there is none.

Plans of means and limits are linear programs, for HiGHS. Their upper bounds begin with no rows, and gain those that
are broken until none is. Plans of squared voxel terms go to L-BFGS-B, unless their weights differ too much for that.
Then they are non-negative least squares, with a slack for each one-sided residual, for Lawson and Hanson's method.
"""
import json
import sys
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog, minimize, nnls

SIDES = {"squaredDeviation": 0, "squaredOverdose": 1, "squaredUnderdose": -1}
SPOTS_ADDED = 150
WIDEST_SPREAD_FOR_LBFGS = 100

folder = Path(sys.argv[1])
given = json.loads((folder / "plans.json").read_text())


def matrix(name):
    data, rows, starts = (np.fromfile(folder / f"{name}.{part}", kind) for part, kind in
                          [("data", np.float64), ("rows", np.int32), ("starts", np.int32)])
    return sparse.csc_matrix((data, rows, starts), shape=(given["voxelCount"], len(starts) - 1)).tocsr()


A, C = matrix("dose"), matrix("letDose")


def rows_of(plan, goal):
    """The goal's rows and value, in units of the prescription."""
    dose, fractions = plan["prescription"]["dose"], plan["prescription"]["fractions"]
    a, c = {"dose": (plan["rbe"], 0), "bio": (1, plan["letRbeSlope"]), "letDose": (0, 1)}[goal["quantity"]]
    rows = (a * A[goal["voxels"]] + c * C[goal["voxels"]]) * (fractions / dose)
    if goal["type"].endswith("Mean"):
        rows = sparse.csr_matrix(rows.mean(axis=0))
    return rows, goal["value"] / dose


def with_row_generation(plan, goals, solve):
    """Calls solve with the chosen rows of each goal, until its weights break no other row."""
    parts = [rows_of(plan, goal) for goal in goals]
    lazy = [goal["type"] == "max" and goal["structure"] != plan["prescription"]["target"] for goal in goals]
    chosen = [np.full(rows.shape[0], not is_lazy) for (rows, _), is_lazy in zip(parts, lazy)]
    while True:
        total, x = solve([(goal, rows[keep], value) for goal, (rows, value), keep in zip(goals, parts, chosen)])
        if x is None or not any(np.any((rows @ x)[~keep] > value + 1e-7) for (rows, value), keep in zip(parts, chosen)):
            return total
        for (rows, value), keep in zip(parts, chosen):
            keep |= rows @ x > 0.9 * value


def linear(plan):
    cost = sum(goal["weight"] * rows_of(plan, goal)[0] for goal in plan["objectives"]).toarray().ravel()

    def solve(parts):
        signs = [-1 if goal["type"].startswith("min") else 1 for goal, _, _ in parts]
        rows = sparse.vstack([sign * rows for sign, (_, rows, _) in zip(signs, parts)])
        limits = np.concatenate([np.full(rows.shape[0], sign * value) for sign, (_, rows, value) in zip(signs, parts)])
        # Weights of a few hundred keep the entries, and the cost, well above HiGHS's absolute tolerances.
        found = linprog(cost / cost.mean(), rows * 100, limits, method="highs-ipm")
        if found.status == 2:
            return None, None
        assert found.status == 0, found.message
        return 100 * cost @ found.x, 100 * found.x

    return with_row_generation(plan, plan["constraints"], solve)


def least_squares(plan):
    goals = plan["objectives"]
    parts = [rows_of(plan, goal) for goal in goals]
    counts = [len(goal["voxels"]) for goal in goals]
    roots = [np.sqrt(goal["weight"] / count) for goal, count in zip(goals, counts)]
    rows = sparse.vstack([root * rows for root, (rows, _) in zip(roots, parts)]).tocsc()
    rows = rows @ sparse.diags(1 / np.sqrt(np.asarray(rows.power(2).sum(axis=0)).ravel()).clip(1e-30))
    wanted = np.repeat([root * value for root, (_, value) in zip(roots, parts)], counts)
    sides = np.repeat([SIDES[goal["type"]] for goal in goals], counts)

    def total_and_slopes(x):
        residuals = rows @ x - wanted
        residuals[sides * residuals < 0] = 0
        return residuals @ residuals, 2 * (rows.T @ residuals)

    x, last = np.zeros(rows.shape[1]), np.inf
    weights = [goal["weight"] for goal in goals]
    if max(weights) <= WIDEST_SPREAD_FOR_LBFGS * min(weights):
        options = {"ftol": 1e-8, "gtol": 0, "maxiter": 3000}
        return minimize(total_and_slopes, x, jac=True, method="L-BFGS-B", bounds=[(0, None)] * len(x), options=options).fun

    # A few spots at a time: those in use, and those with the steepest slopes.
    plain = (sides == 0) & (wanted == 0)
    to_zero, others = rows[plain], rows[~plain]
    slacks = np.diag(sides[~plain])[:, sides[~plain] != 0]
    while True:
        total, slopes = total_and_slopes(x)
        if total > last * (1 - 1e-9):
            return total
        last = total
        spots = np.union1d(np.flatnonzero(x), np.argsort(slopes)[:SPOTS_ADDED])
        # For the rows that should be 0, any matrix with the same Gram matrix will do, and this one is square.
        squares, vectors = np.linalg.eigh((to_zero[:, spots].T @ to_zero[:, spots]).toarray())
        square = np.sqrt(squares.clip(0))[:, None] * vectors.T
        both = np.block([[others[:, spots].toarray(), slacks], [square, np.zeros((len(spots), slacks.shape[1]))]])
        found = nnls(both, np.append(wanted[~plain], np.zeros(len(spots))), maxiter=100 * both.shape[1])[0]
        x[spots] = found[: len(spots)]


print(json.dumps([linear(plan) if plan["constraints"] else least_squares(plan) for plan in given["plans"]]))
