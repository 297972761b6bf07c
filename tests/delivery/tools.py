"""Running builds and programs outside the checkout."""

import os
import shutil
import subprocess
from pathlib import Path


def call(*command, cwd=None, **environment):
    """Return a program's output; fail the test with it if the program fails."""
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=settings | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


def find_python(version):
    """Return an interpreter of a version such as "3.10", from PATH or from pyenv."""
    name = f"python{version}"
    folders = os.get_exec_path()
    if shutil.which("pyenv"):
        folders += Path(call("pyenv", "root").strip()).glob("versions/*/bin")
    for python in filter(None, (shutil.which(name, path=folder) for folder in folders)):
        # pyenv puts a stand-in on PATH, which fails unless that version is selected.
        if subprocess.run((python, "-V"), capture_output=True, check=False).returncode == 0:
            return python
    raise FileNotFoundError(f"{name} is neither on PATH nor installed with pyenv")
