"""Calls letopt's command line from Python. For research, not for treating patients.

Needs NumPy, SciPy and Node. The command is $LETOPT, else that of the package which holds this file, else `letopt`.
"""

import csv
import io
import json
import logging
import os
import shutil
import subprocess
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence, Union

import numpy as np
import scipy.io
import scipy.sparse

__all__ = ["Arrays", "InputError", "LetoptError", "LimitWarning", "Result", "evaluate", "optimize", "plan"]

_BAD_INPUT, _LIMIT_MISSED = 2, 3
_GOAL_COLUMNS = ("structure", "goal", "priority", "prescription", "definition")


class LetoptError(RuntimeError):
    """letopt could not do the work."""


class InputError(LetoptError, ValueError):
    """The case, the plan or an option is at fault. The message names the cause."""


class LimitWarning(UserWarning):
    """There is a plan, but it misses a constraint or a goal of priority 1."""


@dataclass
class Arrays:
    """A case from influence matrices, which have a row for each voxel and a column for each spot.

    dose: physical dose in Gy, in one fraction, for a weight of 1.
    masks: a Boolean array for each structure's name. `mask.ravel()` must be in the order of the rows.
    let_dose: each entry of `dose` times its LET, in Gy·keV/µm.
    spacing_mm: for masks of three dimensions, which are [z, y, x], in that order too. Rings and volumes need it.
    """

    dose: Any
    masks: Mapping[str, np.ndarray]
    let_dose: Any = None
    spacing_mm: Optional[Sequence[float]] = None


@dataclass
class Result:
    """The volumes are for the whole course, and are [z, y, x] on the CT's grid, or shaped like the masks."""

    weights: np.ndarray
    dose: np.ndarray  #: Gy, times the plan's RBE
    let: Optional[np.ndarray]  #: keV/µm; 0 below 1% of the highest dose
    bio: Optional[np.ndarray]  #: Gy(RBE)
    summary: dict  #: the rest of result.json, such as "clinicalGoals", "metrics" and "notices"


Case = Union[str, os.PathLike, Arrays]


def plan(case: Case, goals: Any = None, **options: Any) -> Result:
    """Meets clinical goals and lowers LET.

    `goals` is a file, a DataFrame, or a list of rows. A row is a dict by column, or is (structure, goal, priority,
    prescription, definition), of which the last three may be left out.

    Options are the command's, with _ for -, as in `fractions=30`. With `out`, its files are kept in that folder.
    """
    return _run("plan", case, {"goals": goals, **options})


def optimize(case: Case, plan: Any = None, **options: Any) -> Result:
    """Minimises a plan's objectives. `plan` is a file or a dict. Options are as for `plan`."""
    return _run("optimize", case, {"plan": plan, **options})


def evaluate(case: Case, weights: Any = None, plan: Any = None, **options: Any) -> Result:
    """Scores `weights`: an array, a Result or a result.json. Options are as for `plan`."""
    return _run("evaluate", case, {"weights": weights, "plan": plan, **options})


def _run(command: str, case: Case, options: dict) -> Result:
    with tempfile.TemporaryDirectory(prefix="letopt-") as name:
        scratch = Path(name)
        is_kept = options.get("out") is not None
        options = {"mat": True, **options} if is_kept else {**options, "out": scratch / "out", "no_report": True}
        source = _save_arrays(case, scratch / "arrays.mat") if isinstance(case, Arrays) else os.fspath(case)
        given = {key: value for key, value in {**options, "npy": True}.items() if value is not None and value is not False}
        flags = [_flag(key, value, scratch) for key, value in given.items()]
        try:
            done = subprocess.run(
                [*_program(), command, *flags, "--", source], capture_output=True, encoding="utf-8", errors="replace"
            )
        except OSError as error:
            raise LetoptError(f"letopt could not be started: {error}. Install Node, or set LETOPT.") from error
        # Progress comes first, and the scratch folder means nothing to the caller.
        message = done.stderr[max(done.stderr.find("letopt:"), 0) :].replace(f"{scratch}{os.sep}", "").strip()
        if done.returncode == _LIMIT_MISSED:
            warnings.warn(message, LimitWarning, stacklevel=3)
        elif done.returncode != 0:
            kind = InputError if done.returncode == _BAD_INPUT else LetoptError
            raise kind(message or f"letopt ended with the status {done.returncode}.")
        result = _load(Path(options["out"]), case)
        for notice in dict.fromkeys(result.summary["notices"]):
            logging.getLogger("letopt").warning("Notice: %s", notice)
        return result


def _program() -> list:
    if os.environ.get("LETOPT"):
        return [os.environ["LETOPT"]]
    script = Path(__file__).resolve().parent.parent / "bin" / "letopt.js"
    return ["node", str(script)] if script.exists() else [shutil.which("letopt") or "letopt"]


def _flag(key: str, value: Any, scratch: Path) -> str:
    """Values that the command takes as files are written to `scratch`."""
    flag = "--" + key.replace("_", "-")
    if value is True:
        return flag
    if isinstance(value, (str, os.PathLike)):
        return f"{flag}={os.fspath(value)}"
    if key == "goals":
        text = _goals_csv(value)
    elif key in ("plan", "weights", "warm_start"):
        if isinstance(value, Result):
            value = {**value.summary, "weights": value.weights}
        text = json.dumps(value, indent=1, default=lambda array: array.tolist())
    else:
        return f"{flag}={','.join(map(str, np.ravel(value)))}"
    (scratch / key).write_text(text, encoding="utf-8")
    return f"{flag}={scratch / key}"


def _goals_csv(goals: Any) -> str:
    if hasattr(goals, "notna"):
        goals = goals.astype(object).where(goals.notna(), None).to_dict("records")
    rows = [_goal_cells(row) for row in goals]
    text = io.StringIO()
    columns = dict.fromkeys(column for row in rows for column in row) or _GOAL_COLUMNS
    writer = csv.DictWriter(text, columns, quoting=csv.QUOTE_ALL, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _goal_cells(row: Any) -> Mapping:
    if isinstance(row, Mapping):
        return row
    if isinstance(row, str) or len(row) > len(_GOAL_COLUMNS):
        raise InputError(f"A goal must be a dict, or a row of at most {', '.join(_GOAL_COLUMNS)}, but one is {row!r}.")
    return {"structure": None, "goal": None, "priority": 1, **dict(zip(_GOAL_COLUMNS, row))}


def _shape_of(case: Arrays) -> tuple:
    shapes = {np.shape(mask) for mask in case.masks.values()}
    if len(shapes) != 1:
        raise InputError(f"There must be masks, all of one shape, but the shapes are {sorted(shapes)}.")
    (shape,) = shapes
    if (len(shape), np.size(case.spacing_mm) if case.spacing_mm is not None else 0) not in ((1, 0), (3, 3)):
        raise InputError("Give masks of [z, y, x] with spacing_mm=(z, y, x), or masks of one dimension without it.")
    return shape


def _save_arrays(case: Arrays, path: Path) -> str:
    """As a matRad workspace, whose voxels run along y first, then x, then z."""
    shape = _shape_of(case)
    row_of = np.arange(np.prod(shape))
    dij: dict = {}
    if case.spacing_mm is not None:
        nz, ny, nx = shape
        row_of = row_of.reshape(nz, nx, ny).transpose(0, 2, 1).ravel()
        grid = {"dimensions": [float(ny), nx, nz], "resolution": dict(zip("zyx", map(float, case.spacing_mm)))}
        dij = {"ctGrid": grid, "doseGrid": grid}
    for field, name, given in (("physicalDose", "dose", case.dose), ("mLETDose", "let_dose", case.let_dose)):
        if given is None:
            continue
        matrix = scipy.sparse.csc_matrix(given, dtype=float, copy=True)
        if matrix.shape[0] != row_of.size:
            raise InputError(f"{name} has {matrix.shape[0]} rows, but a mask has {row_of.size} voxels.")
        dij[field] = scipy.sparse.csc_matrix((matrix.data, row_of[matrix.indices], matrix.indptr), matrix.shape)
        dij[field].sum_duplicates()
    cst = np.empty((len(case.masks), 4), dtype=object)
    for i, (name, mask) in enumerate(case.masks.items()):
        if not np.isin(mask, (0, 1)).all():
            raise InputError(f"The mask of {name} must hold only True and False, not indices or shares.")
        for column, cell in enumerate((i, name, "OAR", row_of[np.flatnonzero(mask)] + 1.0)):
            cst[i, column] = cell
    try:
        scipy.io.savemat(str(path), {"cst": cst, "dij": dij})
    except (OverflowError, scipy.io.matlab.MatWriteError) as error:
        raise InputError("The matrices are over the 4 GB that SciPy can save. Give a v7.3 workspace.") from error
    return str(path)


def _load(folder: Path, case: Case) -> Result:
    summary = json.loads((folder / "result.json").read_text(encoding="utf-8"))
    written = json.loads((folder / ".letopt-files.json").read_text(encoding="utf-8"))
    weights = np.array(summary.pop("weights"), dtype=float)
    is_flat = isinstance(case, Arrays) and case.spacing_mm is None

    def volume(name: str) -> Optional[np.ndarray]:
        # The folder may also hold a file of the user's by that name.
        if name not in written:
            return None
        values = np.load(folder / name).astype(float)
        return values if is_flat else np.atleast_3d(values)

    return Result(weights, volume("dose.npy"), volume("let.npy"), volume("bio.npy"), summary)
