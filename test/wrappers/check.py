"""Uses the Python wrapper as a researcher would. Run in a folder with case.mat and plan.json."""
import json
import unittest
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

import letopt

# No two axes are alike, so that any mix-up of them shows.
SHAPE, SPACING_MM = (4, 6, 9), (5.0, 3.0, 2.0)
PLACES_MM = np.indices(SHAPE).reshape(3, -1).T * SPACING_MM
TARGET = np.zeros(SHAPE, bool)
TARGET[1:3, 1:4, 4:8] = True
DISTANCES_MM = np.linalg.norm(PLACES_MM[:, None] - PLACES_MM[TARGET.ravel()], axis=2)
DOSE = scipy.sparse.csr_matrix(np.where(DISTANCES_MM < 7, 0.01 * np.exp(-DISTANCES_MM), 0))
LET = 2 + PLACES_MM[:, 2] / 4
MASKS = {"Cible é": TARGET, "BODY": np.ones(SHAPE, bool)}
CASE = letopt.Arrays(DOSE, MASKS, scipy.sparse.diags(LET) @ DOSE, SPACING_MM)
PLAN = {
    "prescription": {"target": "Cible é", "dose": np.float32(60), "fractions": np.int64(30)},
    "rbe": 1.1,
    "objectives": [{"structure": "Cible é", "type": "squaredDeviation", "value": 60, "weight": 1}],
}


class Wrapper(unittest.TestCase):
    def test_arrays_come_back_in_the_masks_order(self):
        result = letopt.optimize(CASE, {**PLAN, "rings": [{"name": "Ring", "around": "Cible é", "mm": 4}]}, threads=1)
        np.testing.assert_allclose(result.dose, (33 * DOSE @ result.weights).reshape(SHAPE), atol=0.01)
        np.testing.assert_allclose(result.dose[TARGET], 60, rtol=0.01)
        np.testing.assert_allclose(result.let[TARGET], LET[TARGET.ravel()], rtol=1e-3)
        ring = result.summary["metrics"]["structures"][-1]
        self.assertEqual(ring["voxels"], np.sum(DISTANCES_MM.min(axis=1) <= 4) - TARGET.sum())

    def test_flat_masks_need_no_grid_and_a_missed_goal_warns(self):
        flat = letopt.Arrays(DOSE, {name: mask.ravel() for name, mask in MASKS.items()})
        weights = np.arange(DOSE.shape[1])
        with self.assertWarnsRegex(letopt.LimitWarning, "Cible é: Dmin > 59 Gy"):
            result = letopt.evaluate(flat, weights, PLAN, goals=[("Cible é", "Dmin > 59 Gy")], threads=1)
        np.testing.assert_allclose(result.dose, 33 * DOSE @ weights, atol=0.01)
        self.assertIsNone(result.let)

    def test_plans_from_goals(self):
        goals = [("Cible é", "D95% >= 50 Gy", 1), ("BODY", "Dmean < 40 Gy", 2)]
        result = letopt.plan(CASE, goals, target="Cible é", dose=50, fractions=25, no_trade_off=True, threads=1)
        self.assertEqual([goal["met"] for goal in result.summary["clinicalGoals"][:2]], [True, True])
        self.assertGreater(np.percentile(result.dose[TARGET], 5, method="higher"), 49.99)

    def test_every_cell_of_a_goal_counts(self):
        boost = ("Core", "Dmean >= 50%", 2, "70 Gy", "Cible é & BODY")
        as_dict = dict(zip(("Structure", "Goal", "Priority", "Prescription", "Definition"), boost))
        for goals in ([("BODY", "Dmean < 900 Gy"), boost, ("BODY", "Dmax < 900 Gy", 3, None)], [as_dict]):
            plan = letopt.evaluate(CASE, np.full(DOSE.shape[1], 100), PLAN, goals=goals, threads=1).summary["plan"]
            self.assertEqual([(each["structure"], each["dose"]) for each in plan["targets"]], [("Core", 70)])
            self.assertEqual([each["name"] for each in plan["derivedStructures"]], ["Core"])
        for row in ((*boost, "more"), "CTV"):
            with self.assertRaisesRegex(letopt.InputError, "at most structure, goal, priority"):
                letopt.plan(CASE, [row])

    def test_volumes_need_no_mat_file_and_notices_are_logged(self):
        weights = np.arange(DOSE.shape[1])
        plan = {**PLAN, "minSpotWeight": 5}
        with self.assertLogs("letopt") as logs:
            result = letopt.evaluate(CASE, weights, plan, out="no mat", mat=False, no_report=True, threads=1)
        self.assertEqual([each.getMessage() for each in logs.records], [f"Notice: {n}" for n in result.summary["notices"]])
        self.assertFalse(Path("no mat/result.mat").exists())
        np.testing.assert_allclose(result.dose, (33 * DOSE @ weights).reshape(SHAPE), atol=0.01)

    def test_a_path_keeps_its_files_in_out(self):
        result = letopt.optimize(Path("case.mat"), "plan.json", out="it's kept", iterations=20, threads=1)
        self.assertEqual(list(result.weights), json.loads(Path("it's kept/result.json").read_text())["weights"])
        self.assertTrue(Path("it's kept/report.html").exists())
        cubes = scipy.io.loadmat("it's kept/result.mat")["resultGUI"][0, 0]
        np.testing.assert_allclose(result.bio, 30 * cubes["bioDose"].transpose(2, 0, 1), rtol=1e-6)
        np.testing.assert_array_equal(result.let, cubes["LET"].transpose(2, 0, 1))

    def test_errors_are_exceptions(self):
        with self.assertRaisesRegex(letopt.InputError, '^letopt: plan, line .*Did you mean "BODY"'):
            letopt.optimize(CASE, {**PLAN, "body": "BODDY"})
        with self.assertRaisesRegex(ValueError, "only True and False"):
            letopt.optimize(letopt.Arrays(DOSE, {"T": np.arange(DOSE.shape[0])}), PLAN)
        with self.assertRaisesRegex(ValueError, "has 24 rows, but a mask has 216"):
            letopt.optimize(letopt.Arrays(DOSE.T, MASKS, spacing_mm=SPACING_MM), PLAN)


unittest.main()
