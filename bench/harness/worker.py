"""A solver in a process of its own, which sleeps between requests and may die without harm."""

import queue
import re
import signal
import subprocess
import threading
from pathlib import Path
from typing import IO, Any

from harness import machine
from harness.programs import Program

START_SECONDS = 300
# A worker that cannot stop itself at the limit is killed this much later. Loading a problem and
# saving an answer must fit in it too.
GRACE_SECONDS = 10


class WorkerError(Exception):
    """A request failed. `brief` fits in a table's cell."""

    def __init__(self, brief: str, detail: str) -> None:
        super().__init__(detail)
        self.brief = brief


class Worker:
    """Starts on first use, and again after a crash. solvers/serve.py describes the protocol."""

    def __init__(self, program: Program, log: Path) -> None:
        self.program = program
        self.version = ""
        self.kernels: list[str] = []
        self.missing = ""
        self._log = log
        self._process: subprocess.Popen[str] | None = None
        self._replies: queue.Queue[str] = queue.Queue()

    def start(self) -> None:
        """Make sure that the worker runs, on the best BLAS kernel."""
        if not self._process and not self.missing:
            try:
                self._launch({})
                if kernel := machine.better_kernel(self.kernels):
                    self.stop()
                    self._launch({"OPENBLAS_CORETYPE": kernel})
            except FileNotFoundError:
                self.missing = f"no {Path(self.program.command[0]).name} found for it"
            except (OSError, WorkerError) as error:
                self.missing = str(error)
        if self.missing:
            raise WorkerError("missing", self.missing)

    def ask(self, limit: float, **fields: Any) -> list[float]:
        """Send a request whose calls may take `limit` seconds."""
        self.start()
        fields["limit"] = limit
        try:
            line = "\t".join(f"{key}={value}" for key, value in fields.items())
            print(line, file=self._process.stdin, flush=True)
        except BrokenPipeError:
            raise self._crash() from None
        return [float(word) for word in self._reply(limit).split()]

    def forget(self) -> None:
        """Free the problems that the worker has loaded."""
        try:
            if self._process:
                self.ask(START_SECONDS, do="forget")
        except WorkerError:
            self.stop()

    def stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None

    def _launch(self, variables: dict[str, str]) -> None:
        variables = variables | self.program.environment | {"OPENBLAS_VERBOSE": "2"}
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                self.program.command,
                env=machine.one_thread_environment() | variables,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self._replies = queue.Queue()
        reader = threading.Thread(target=_relay, args=(self._process.stdout, self._replies))
        reader.daemon = True
        reader.start()
        self.version = self._reply(START_SECONDS)
        self.kernels = sorted(set(re.findall(r"^Core: (\w+)", self._log.read_text(), re.MULTILINE)))

    def _reply(self, limit: float) -> str:
        too_slow = WorkerError(f"skipped (over {limit:g} s)", f"stopped after {limit:g} s")
        try:
            line = self._replies.get(timeout=limit + GRACE_SECONDS)
        except queue.Empty:
            self.stop()
            raise too_slow from None
        if line.startswith("! TimeoutError"):
            raise too_slow
        if not line:
            raise self._crash()
        if line.startswith("!"):
            raise WorkerError("failed", line[1:].strip())
        return line[1:].strip()

    def _crash(self) -> WorkerError:
        code = self._process.wait()
        self._process = None
        if code < 0:
            return WorkerError("crashed", f"ended by a signal: {signal.strsignal(-code)}")
        errors = [line for line in self._log.read_text().splitlines() if "Error" in line]
        return WorkerError("crashed", errors[-1] if errors else f"exit status {code}")


def _relay(output: IO[str], replies: queue.Queue[str]) -> None:
    """Pass on the replies, without whatever else a solver prints, and then an empty string."""
    with output:
        for line in output:
            if line.startswith(("@", "!")):
                replies.put(line)
    replies.put("")
