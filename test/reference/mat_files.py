"""The real arrays that SciPy reads from the level 5 MAT-files it ships, most of which MATLAB wrote."""

import json
from pathlib import Path

import numpy as np
import scipy.io.matlab


def arrays(name, value):
    if type(value) is not np.ndarray:
        return
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from arrays(f"{name}/{field}", value.flat[0][field])
    elif value.dtype.kind in "biuf" and value.size:
        yield {
            "name": name,
            "shape": value.shape,
            "values": value.astype(float).ravel().tolist(),
        }


found = {}
for path in sorted(
    (Path(scipy.io.matlab.__file__).parent / "tests/data").glob("test*_[5678]*.mat")
):
    if scipy.io.matlab.matfile_version(path)[0] == 1:
        variables = scipy.io.loadmat(path).items()
        found[str(path)] = [
            each
            for name, value in variables
            if name[0] != "_"
            for each in arrays(name, value)
        ]
print(json.dumps(found))
