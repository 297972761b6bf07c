"""A section that is a program of its own."""

import subprocess
import sys
from dataclasses import dataclass

from harness import machine, report
from harness.programs import BENCH
from harness.session import Session


@dataclass(frozen=True)
class Script:
    title: str
    file: str
    takes_data: bool = False
    SOLVERS = ()

    def run(self, session: Session) -> None:
        report.heading(self.title, f"From `python bench/{self.file}`.")
        folder = session.settings.data if self.takes_data else None
        done = subprocess.run(
            [sys.executable, BENCH / self.file, *(["--data", folder] if folder else [])],
            env=machine.one_thread_environment(),
            capture_output=True,
            text=True,
        )
        if output := done.stdout.strip("\n"):
            is_markdown = "\n|" in output
            print(output if is_markdown else f"```\n{output}\n```", end="\n\n", flush=True)
        if done.returncode:
            reason = done.stderr.strip().rpartition("\n")[2]
            session.notes.append(f"{self.file} ended with status {done.returncode}: {reason}")
