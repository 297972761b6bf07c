"""Running builds and programs outside the checkout."""

import os
import subprocess


def call(*command, cwd=None, **environment):
    """Return a program's output; fail the test with it if the program fails."""
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        command, cwd=cwd, env=settings | environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout
