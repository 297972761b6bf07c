"""The two ways to install the Python package, each into a clean environment."""

import sys
import venv
import zipfile

from tools import call

from helpers import ROOT, code_blocks

# The main installation has built and tested the wider engines; one is enough here.
ONE_BUILD = {"CMAKE_ARGS": "-DLARS_ISAS=baseline"}


def runs_the_readme_with_numpy_alone(requirement, folder):
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / "bin" / "python"
    call(python, "-m", "pip", "install", requirement, **ONE_BUILD)
    installed = call(python, "-m", "pip", "freeze").splitlines()
    assert sorted(line.replace("_", "-")[:5] for line in installed) == ["lars-", "numpy"]
    assert "Lasso path" in call(python, "-c", code_blocks(ROOT / "README.md")[0], cwd=folder)


def test_a_wheel_built_from_the_sdist(checkout, tmp_path):
    call(sys.executable, "-m", "build", "--outdir", tmp_path, checkout, **ONE_BUILD)
    (wheel,) = tmp_path.glob("*.whl")
    names = set(zipfile.ZipFile(wheel).namelist())
    shipped = "py.typed", "_core.pyi", "include/lars/lars.hpp", "include/Eigen/MPL-2.0.txt"
    assert {f"lars/{name}" for name in shipped} <= names
    runs_the_readme_with_numpy_alone(wheel, tmp_path)


def test_installing_from_git(checkout, tmp_path):
    runs_the_readme_with_numpy_alone(f"git+{checkout.as_uri()}", tmp_path)
