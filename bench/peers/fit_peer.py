"""`make FILE` writes labelled vectors like those of radiographs; `ridge|logistic FILE` times scikit-learn on them."""

import json
import sys
import time

import numpy as np
from sklearn.linear_model import LogisticRegression, Ridge

ROWS, SIDE = 5856, 150
action, path = sys.argv[1:]

if action == "make":
    random = np.random.default_rng(1)
    labels = random.integers(0, 2, ROWS)
    # Power falls with the cube of frequency, which makes the problem ill-conditioned, as real images do.
    amplitude = (
        np.hypot(np.fft.fftfreq(SIDE)[:, None], np.fft.rfftfreq(SIDE)) * SIDE + 1
    ) ** -1.5
    shadow = np.outer(np.hanning(SIDE), np.hanning(SIDE)) ** 8
    with open(path, "wb") as file:
        for label in labels:
            field = np.fft.irfft2(
                amplitude * np.fft.rfft2(random.normal(size=(SIDE, SIDE)))
            )
            image = 0.47 + 15 * field + 0.25 * label * shadow
            (np.round(image.clip(0, 1) * 255) / 255).astype(np.float32).tofile(file)
    np.save(f"{path}.npy", labels)
    print(json.dumps(labels.tolist()))
else:
    vectors, labels = (
        np.fromfile(path, np.float32).reshape(ROWS, -1),
        np.load(f"{path}.npy"),
    )
    model = (
        Ridge(alpha=1) if action == "ridge" else LogisticRegression(C=1, max_iter=5000)
    )
    start = time.perf_counter()
    model.fit(vectors, labels)
    seconds = time.perf_counter() - start
    scores = (
        model.predict(vectors)
        if action == "ridge"
        else model.predict_proba(vectors)[:, 1]
    )
    print(json.dumps({"seconds": seconds, "scores": scores.tolist()}))
