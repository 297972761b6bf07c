"""The processor, and the BLAS kernels that suit it."""

import os
import platform
import re
from pathlib import Path

# The processor's flag, and the OpenBLAS kernels that use it. The first is the one to force.
_AVX512 = ("SkylakeX", "Cooperlake", "SapphireRapids")
_KERNELS = {"avx512vl": _AVX512, "avx2": ("Haswell", "Zen", *_AVX512)}


def describe() -> str:
    name = _cpu_field("model name") or platform.processor() or platform.machine()
    return (
        f"{name}, {os.cpu_count()} cores; {platform.system()}; Python {platform.python_version()}"
    )


def better_kernel(in_use: list[str]) -> str | None:
    """Name a kernel to force, if an OpenBLAS older than the processor fell back on a slow one."""
    flags = _cpu_field("flags").split()
    for flag, kernels in _KERNELS.items():
        if flag in flags:
            good = {kernel.lower() for kernel in kernels}
            return None if all(kernel.lower() in good for kernel in in_use) else kernels[0]
    return None


def one_thread_environment() -> dict[str, str]:
    """Return this process's environment, with one thread and no BLAS kernel imposed."""
    imposed = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
    kept = {name: value for name, value in os.environ.items() if name not in imposed}
    return kept | {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


def _cpu_field(name: str) -> str:
    info = Path("/proc/cpuinfo")
    found = info.exists() and re.search(rf"^{name}\s*: (.*)$", info.read_text(), re.MULTILINE)
    return found[1] if found else ""
