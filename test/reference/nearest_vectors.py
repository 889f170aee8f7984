"""Writes vectors and queries as float32 files, and prints each query's true matches, found by NumPy in doubles.

Arguments: a folder, and `clustered ROWS DIMENSION` or `stamp FILE`.
"""

import json
import sys
from pathlib import Path

import numpy as np

QUERIES, K = 60, 10
random = np.random.default_rng(7)


def clustered(rows: str, dimension: str) -> tuple[np.ndarray, np.ndarray]:
    latent = random.standard_normal((40, 12))[
        random.integers(40, size=int(rows) + QUERIES)
    ]
    latent += random.standard_normal(latent.shape)
    vectors = 3 + latent @ random.standard_normal((12, int(dimension)))
    vectors += 0.5 * random.standard_normal(vectors.shape)
    vectors[QUERIES + 5 :: 1000] = 0
    return vectors[QUERIES:], vectors[:QUERIES]


def stamp(path: str) -> tuple[np.ndarray, np.ndarray]:
    """Real features, with blends of neighbours added until the set is large enough to be indexed."""
    import h5py

    with h5py.File(path) as file:
        features = random.permutation(file["feats"][:].astype(np.float32))
    real = features[QUERIES:]
    others = np.argsort((real**2).sum(1) - 2 * real @ real.T, axis=1)[:, 1:50]
    blends = [0.6 * real + 0.4 * real[others[:, column]] for column in range(5, 50, 9)]
    return np.concatenate([real, *blends]), features[:QUERIES]


folder, kind, *arguments = sys.argv[1:]
vectors, queries = (
    each.astype(np.float32)
    for each in {"clustered": clustered, "stamp": stamp}[kind](*arguments)
)
vectors.tofile(Path(folder, "vectors"))
queries.tofile(Path(folder, "queries"))
vectors, queries = vectors.astype(float), queries.astype(float)
lengths = np.linalg.norm(vectors, axis=1)
distances = {
    "cosine": [
        1 - vectors @ query / np.linalg.norm(query) / np.where(lengths, lengths, 1)
        for query in queries
    ],
    "l2": [np.linalg.norm(vectors - query, axis=1) for query in queries],
}
rows = np.arange(len(vectors))
subsets = {
    "all": rows,
    "third": rows[rows % 3 == 0],
    "rare": rows[rows % 997 == 0],
    "late": rows[rows >= 9000],
}


def nearest(each: np.ndarray, among: np.ndarray) -> list[list[float]]:
    return [[int(row), each[row]] for row in among[np.argsort(each[among])[:K]]]


truth = {
    metric: {
        name: [nearest(each, among) for each in found]
        for name, among in subsets.items()
    }
    for metric, found in distances.items()
}
print(json.dumps({"dimension": vectors.shape[1], "truth": truth}))
