"""How each solver's worker is started, and how to install what it needs."""

import os
import sys
from dataclasses import dataclass, field
from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
ADELIE_PYTHON = BENCH / ".venv-adelie" / "bin" / "python"
PEERS = ("glmnet", "adelie", "celer", "skglm", "scikit-learn", "SPAMS", "dsyrk")


@dataclass(frozen=True)
class Program:
    command: list[str]
    install: str
    environment: dict[str, str] = field(default_factory=dict)


def programs(adelie_python: str) -> dict[str, Program]:
    """Return every worker, by the name under which it is reported."""
    ours, peers = "pip install .", "pip install -r bench/requirements.txt"
    adelie = (
        "python -m venv bench/.venv-adelie && "
        "bench/.venv-adelie/bin/pip install -r bench/requirements-adelie.txt"
    )
    return {
        "lars": _python("lars", ours),
        "lars (AVX2)": _python("lars", ours, LARS_ISA="avx2"),
        "lars.sklearn": _python("lars_sklearn", "pip install '.[sklearn]'"),
        "scikit-learn": _python("sklearn", peers),
        "SPAMS": _python("spams", peers),
        "celer": _python("celer", peers),
        "skglm": _python("skglm", peers),
        "dsyrk": _python("blas", peers),
        "adelie": _python("adelie", adelie, adelie_python, PYTHONPATH=str(BENCH)),
        "glmnet": Program(
            ["Rscript", str(BENCH / "solvers" / "with_glmnet.R")],
            "apt install r-cran-glmnet libopenblas0",
        ),
    }


def _python(solver: str, install: str, python: str = sys.executable, **variables: str) -> Program:
    path = os.pathsep.join(filter(None, [str(BENCH), os.environ.get("PYTHONPATH")]))
    command = [python, "-m", f"solvers.with_{solver}"]
    return Program(command, install, {"PYTHONPATH": path} | variables)
