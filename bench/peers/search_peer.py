"""The search benchmark's data, its true matches by NumPy, and FAISS HNSW, which is timed on request."""

import json
import sys
import time
from pathlib import Path

import faiss
import numpy as np

DIMENSION, LATENT, CLUSTERS, QUERIES, K = 384, 48, 300, 1000, 10


def clustered(count: int) -> np.ndarray:
    """Clusters of unequal size that overlap: in the latent space they are as wide as they are far apart."""
    random = np.random.default_rng(1)
    centres = random.standard_normal((CLUSTERS, LATENT), dtype=np.float32)
    members = random.choice(CLUSTERS, count, p=random.dirichlet(np.full(CLUSTERS, 2.0)))
    latent = centres[members] + random.standard_normal(
        (count, LATENT), dtype=np.float32
    )
    latent *= np.arange(1, LATENT + 1, dtype=np.float32) ** -0.25
    vectors = latent @ random.standard_normal((LATENT, DIMENSION), dtype=np.float32)
    vectors += random.standard_normal(vectors.shape, dtype=np.float32)
    return vectors


def main(folder: Path, count: int) -> None:
    faiss.omp_set_num_threads(1)
    everything = clustered(count + QUERIES)
    vectors, queries = everything[:count], everything[count:]
    vectors.tofile(folder / "vectors.f32")
    queries.tofile(folder / "queries.f32")
    everything /= np.linalg.norm(everything, axis=1, keepdims=True)
    truth = [
        row
        for some in np.split(queries, 10)
        for row in np.argpartition(-some @ vectors.T, K)[:, :K].tolist()
    ]
    print(json.dumps(truth), flush=True)

    start = time.process_time()
    index = faiss.IndexHNSWFlat(DIMENSION, 32, faiss.METRIC_INNER_PRODUCT)
    index.add(vectors)
    print(json.dumps({"seconds": time.process_time() - start}), flush=True)

    for line in sys.stdin:
        index.hnsw.efSearch = int(line)
        start = time.process_time()
        found = [index.search(query[None], K)[1] for query in queries]
        ms = 1000 * (time.process_time() - start) / QUERIES
        recall = np.mean(
            [
                len(set(rows[0].tolist()) & set(true)) / K
                for rows, true in zip(found, truth, strict=True)
            ]
        )
        print(json.dumps({"ms": ms, "recall": recall}), flush=True)


main(Path(sys.argv[1]), int(sys.argv[2]))
