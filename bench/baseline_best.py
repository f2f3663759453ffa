"""Print the lowest F of a long run of the baseline, whose folder must be on PYTHONPATH.

    baseline_best.py WORKSPACE.mat PLAN.json ITERATIONS [--mkl]
"""
import sys

from baseline import MklMatrix, Model, lbfgsb
from score import Problem, read_json

model = Model(Problem(sys.argv[1], read_json(sys.argv[2])))
if "--mkl" in sys.argv:
    model.A, model.C = MklMatrix(model.A), MklMatrix(model.C)
weights = lbfgsb(model, model.start(), int(sys.argv[3]))
print(float(model.value_and_gradient(weights)[0]))
