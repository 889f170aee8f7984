"""Puts a stored array together from its chunk table with pyarrow, and prints it with the order of its rows."""

import json
import sys

import numpy as np
import pyarrow.dataset as ds

folder, file_format, dtype = sys.argv[1:]
rows = ds.dataset(folder, format=file_format).to_table().to_pylist()
axes = [("z", "depth"), ("y", "height"), ("x", "width")]
array = np.zeros([max(row[at] + row[size] for row in rows) for at, size in axes], dtype)
for row in rows:
    place = tuple(slice(row[at], row[at] + row[size]) for at, size in axes)
    array[place] = np.frombuffer(row["chunkBytes"], dtype).reshape(array[place].shape)
print(
    json.dumps(
        {
            "values": array.view(array.real.dtype).ravel().tolist(),
            "chunks": [
                [row[name] for name in ("chunkIndex", "z", "y", "x")] for row in rows
            ],
        }
    )
)
