"""Options are visible to `help` and to type checkers, and Python and the engine agree on them."""

import ast
import inspect
import os
import pydoc
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args, get_type_hints

import numpy as np
import pytest

import lars
from helpers import ROOT, assert_same_path, problem
from lars._engine import core
from lars._inputs import choices, options

X, Y = problem(0, 30, 4)
PRODUCTS = lars.CrossProducts().update(X, Y)
SHARED = {
    "intercept": True,
    "standardize": True,
    "penalty_factor": None,
    "columns": None,
    "mode": "auto",
    "max_active": None,
    "threads": None,
    "progress": False,
    "feature_names": None,
}
PATH = SHARED | {"method": "lasso", "ridge": 0, "max_steps": None, "min_lambda": 0}
GRID = SHARED | dict.fromkeys(["lambdas", "lambda_min_ratio", "lower", "upper"])
GRID |= {"l1_ratio": 1, "n_lambdas": 100, "tol": 1e-6, "max_iter": 100_000}
GRID |= {"standardize_response": False}
WEIGHTS, OFFSET = {"weights": None}, {"offset": None}
FOLDS = {"folds": 10, "seed": 0, "stop_early": False}
WEIGHTS |= {"categorical": None}  # both need rows
# Each function, its required arguments, and the documented defaults of the others.
CALLS = [
    (lars.fit, (X, Y), PATH | WEIGHTS),
    (lars.fit_many, (X, Y), PATH | WEIGHTS),
    (lars.fit_gram, (X.T @ X, X.T @ Y, Y @ Y, 30), PATH | {"x_mean": None, "y_mean": None}),
    (lars.cross_validate, (X, Y), PATH | WEIGHTS | FOLDS | {"relax": False}),
    (PRODUCTS.fit, (), PATH),
    (lars.elastic_net, (X, Y), GRID | WEIGHTS | OFFSET),
    (lars.cross_validate_elastic_net, (X, Y), GRID | WEIGHTS | OFFSET | FOLDS),
    (PRODUCTS.elastic_net, (), GRID),
]


@pytest.mark.parametrize(("function", "data", "defaults"), CALLS)
def test_help_shows_every_argument_with_its_default(function, data, defaults):
    parameters = list(inspect.signature(function).parameters.values())[len(data) :]
    assert {parameter.name: parameter.default for parameter in parameters} == defaults
    assert defaults.keys() <= get_type_hints(function).keys()
    text = pydoc.render_doc(function, renderer=pydoc.plaintext)
    for name in defaults.keys() - {"method", "l1_ratio", "x_mean", "y_mean", *FOLDS}:
        assert re.search(rf"^ +{name}: [\"A-Z]", text, re.MULTILINE), name

    def solutions(result):
        return result[0] if isinstance(result, list) else getattr(result, "path", result)

    assert_same_path(solutions(function(*data, **defaults)), solutions(function(*data)), 0)


def test_the_defaults_in_signatures_are_the_engine_s():
    assert core.PathOptions().method == PATH["method"]
    assert core.GridOptions().l1_ratio == GRID["l1_ratio"]
    assert (core.Folds().count, core.Folds().seed) == (FOLDS["folds"], FOLDS["seed"])


@pytest.mark.parametrize(
    ("struct", "kind", "positional"),
    [
        (core.PathOptions, options.PathOptions, "method"),
        (core.GridOptions, options.GridOptions, "l1_ratio"),
    ],
)
def test_every_option_of_the_engine_is_offered(struct, kind, positional):
    bound = {name for name in dir(struct) if not name.startswith("_")} - {"full_width"}  # for Dask
    assert bound == {*kind.__annotations__, positional} - options.PYTHON_OPTIONS.keys()


@pytest.mark.parametrize(
    ("struct", "name", "kind"),
    [
        (core.PathOptions, "method", choices.Method),
        (core.PathOptions, "mode", choices.PathMode),
        (core.GridOptions, "mode", choices.GridMode),
    ],
)
def test_choices_cross_by_name(struct, name, kind):
    given = struct()
    for value in get_args(kind):
        setattr(given, name, value)
        assert getattr(given, name) == value
    with pytest.raises(ValueError, match="no choice named"):
        setattr(given, name, "fastest")


def test_the_stub_describes_the_engine():
    def declared(body):
        found = {getattr(node, "name", None) or ast.unparse(node).split()[0] for node in body}
        return {name.rstrip(":") for name in found if not name.startswith(("_", "from", '"', "'"))}

    def public(namespace):
        return {name for name in vars(namespace) if not name.startswith("_")}

    stub = ast.parse((ROOT / "python" / "lars" / "_core.pyi").read_text())
    assert declared(stub.body) == public(core)
    for node in stub.body:
        if isinstance(node, ast.ClassDef):
            assert declared(node.body) == public(getattr(core, node.name)), node.name


def test_an_unknown_option_is_named():
    for function, data, _ in CALLS:
        with pytest.raises(TypeError, match="unexpected keyword argument: 'max_actve'"):
            function(*data, max_actve=3)


def test_numpy_scalars_are_taken():
    path = lars.fit(X, Y, np.str_("lar"), max_steps=np.int8(2), intercept=np.False_)
    assert (path.method, path.n_steps, path.intercepts[-1]) == ("lar", 2, 0)


GOOD = [
    'path: lars.Path = lars.fit(X, y, "lar", max_active=3, mode="gram")',
    "grid: lars.Grid = lars.cross_validate_elastic_net(X, y, 0.5, standardize_response=True).path",
    'lars.CrossProducts().elastic_net(tol=1e-8).select("bic").predict(X)',
    "path.predict(X, lam=0.1)",
]
BAD = [
    *(f"lars.{name}(X, y, max_actve=3)" for name in ("fit", "fit_many", "elastic_net")),
    "lars.cross_validate(X, y, max_actve=3)",
    "lars.cross_validate_elastic_net(X, y, max_actve=3)",
    "lars.fit_gram(X, y, 1.0, 5, weights=y)",
    "lars.CrossProducts().fit(max_actve=3)",
    'lars.CrossProducts().elastic_net(mode="gram")',
    'lars.fit(X, y, method="Lasso")',
    'lars.cross_validate(X, y, "Lasso")',
    "lars.fit(X, y, max_steps=2.5)",
    'path.select("BIC")',
    "path.predict(X, lamda=0.1)",
]


def test_mypy_rejects_wrong_options(tmp_path):
    pytest.importorskip("mypy")
    lines = ["import lars", "X, y = [[1.0]], [1.0]", *GOOD, *BAD]
    (tmp_path / "user.py").write_text("\n".join(lines))
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--follow-imports=silent", "user.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(Path(lars.__file__).parents[1])},
        capture_output=True,
        text=True,
        check=False,
    )
    numbers = sorted(set(map(int, re.findall(r"^user.py:(\d+): error", done.stdout, re.MULTILINE))))
    assert [lines[number - 1] for number in numbers] == BAD, done.stdout
