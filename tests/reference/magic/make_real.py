"""Write mgcv's results on real data, one file for each model in make_real.R. It needs R and mgcv.

python make_real.py FOLDER [NAME ...]
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SCALARS = {"gamma", "scale", "magic_score", "reml_score", "reml_scale", "reml_edf"}


def read(file):
    numbers = np.fromfile(file)
    start = 1 + int(numbers[0])
    array = numbers[start:].reshape(numbers[1:start].astype(int), order="F")
    if file.name in SCALARS:
        return array[0]
    return array.astype(int) if file.name == "offsets" else array


def main(folder, *names):
    Path(folder).mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as raw:
        subprocess.run(["Rscript", Path(__file__).with_suffix(".R"), raw, *names], check=True)
        for model in Path(raw).iterdir():
            arrays = {file.name: read(file) for file in sorted(model.iterdir())}
            np.savez_compressed(Path(folder) / model.name, **arrays)


if __name__ == "__main__":
    main(*sys.argv[1:])
