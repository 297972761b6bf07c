"""Checks that the hot kernels of an AArch64 program multiply whole NEON registers.

Usage: python .ci/neon.py PROGRAM
"""

import re
import subprocess
import sys

DOUBLES, FLOATS = "2d", "4s"
KERNELS = {
    "accumulate": DOUBLES,
    "add_dot": DOUBLES,
    "subtract_tile": DOUBLES,
    "OuterSum": DOUBLES,
    "QuantisedCopy::estimate": FLOATS,
}

command = "aarch64-linux-gnu-objdump", "--disassemble", "--demangle", "--no-show-raw-insn"
listing = subprocess.check_output([*command, sys.argv[1]], text=True)
functions = [text.partition("\n") for text in listing.split("\n\n")]
for kernel, lanes in KERNELS.items():
    code = "".join(body for name, _, body in functions if f"::detail::{kernel}" in name)
    packed = len(re.findall(rf"\tfml[as]\tv\d+\.{lanes}", code))
    single = len(re.findall(r"\tfn?m(?:add|sub)\t", code))
    print(f"{kernel}: {packed} multiply-adds on vectors, and {single} on single numbers")
    if packed <= single:
        sys.exit(f"{kernel} is not compiled to NEON")
