"""The version, the processor check and threadpoolctl."""

import importlib.metadata
from pathlib import Path

import pytest

import lars
from helpers import ROOT, run_python
from lars import _cpu


def test_the_installed_version_is_the_packages():
    if Path(lars.__file__).is_relative_to(ROOT / "python"):
        pytest.skip("the package is not installed")
    assert importlib.metadata.version("lars-path") == lars.__version__


@pytest.mark.skipif(not Path("/proc/cpuinfo").exists(), reason="needs Linux")
def test_the_processor_check_agrees_with_the_kernel():
    flags = set(Path("/proc/cpuinfo").read_text().split())
    avx2 = {"avx2", "fma"} <= flags
    avx512 = avx2 and {"avx512f", "avx512dq", "avx512vl", "avx512bw"} <= flags
    assert _cpu.supported() == ("baseline", "avx2", "avx512")[: 1 + avx2 + avx512]


@pytest.mark.parametrize("imports", ["lars, threadpoolctl", "threadpoolctl, lars"])
def test_threadpoolctl_limits_the_default_threads(imports):
    done = run_python(
        f"""
        import {imports}
        before = lars.build_info()["threads"]
        with threadpoolctl.threadpool_limits(1):
            pools = [pool for pool in threadpoolctl.threadpool_info() if pool["user_api"] == "lars"]
            print(lars.build_info()["threads"], *(pool["num_threads"] for pool in pools))
        with threadpoolctl.threadpool_limits(1, user_api="blas"):
            print(lars.build_info()["threads"] == before)
        """,
        OMP_NUM_THREADS="",
    )
    assert done.stdout == "1 1\nTrue\n", done.stderr
