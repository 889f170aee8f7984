"""Judges packed matrices with NumPy and SciPy. Takes a check's name and its JSON, and prints JSON."""

import json
import re
import sys
from pathlib import Path

import numpy as np
from scipy import linalg, ndimage, stats


def unpacked(path, width, height):
    return np.unpackbits(np.load(path), axis=1, count=width * height)


def documented(sets):
    """Makes each set by the manual's own code."""
    manual = (Path(__file__).parents[2] / "docs/matrices.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)  # noqa: S102
    results = []
    for each in sets:
        width, height, threshold = each["width"], each["height"], each["threshold"]
        rows = np.array(
            [
                names["matrix"](each["seed"], n, width, height, threshold).ravel()
                for n in range(each["count"])
            ]
        )
        pairs = np.abs(np.corrcoef(rows)[np.triu_indices(len(rows), 1)])
        ones = np.arange(width * height + 1)
        kept = ones[abs(2 * ones - width * height) / (width * height) < threshold]
        results.append(
            {
                "same": np.array_equal(np.packbits(rows, 1), np.load(each["path"])),
                "max": pairs.max(),
                "rms": np.sqrt(np.mean(pairs**2)),
                "chance": stats.binom.pmf(kept, width * height, 0.5).sum(),
            }
        )
    return results


def hadamard(sets):
    """Whether each set is the start of SciPy's matrix, sorted by what is counted in its pictures."""
    results = []
    for each in sets:
        width, height = each["width"], each["height"]
        rows = (linalg.hadamard(width * height) > 0).astype(np.uint8)

        def rank(picture, order=each["order"]):
            across = np.count_nonzero(np.diff(picture[0]))
            down = np.count_nonzero(np.diff(picture[:, 0]))
            blocks = ndimage.label(picture)[1] + ndimage.label(1 - picture)[1]
            return {
                "natural": (),
                "sequency": (across + down, down),
                "cake-cutting": (blocks, down),
            }[order]

        pictures = sorted(rows.reshape(-1, height, width), key=rank)[: each["count"]]
        packed = np.packbits(np.reshape(pictures, (len(pictures), -1)), 1)
        results.append(np.array_equal(packed, np.load(each["path"])))
    return results


def p_values(bits, other):
    """Each is uniform for independent fair bits. `other` is the set of the next seed."""
    count, pixels = bits.shape
    signs = 2 * bits.astype(np.float32) - 1

    def squares(scores):
        below = stats.chi2.cdf(np.sum(np.square(scores, dtype=float)), scores.size)
        return 2 * min(below, 1 - below)

    def agreement(first, second):
        return squares((first * second).sum(1) / np.sqrt(first.shape[1]))

    gram = (signs @ signs.T)[np.triu_indices(count, 1)] / np.sqrt(pixels)
    columns = (signs[:, :512].T @ signs[:, :512])[np.triu_indices(512, 1)]
    power = np.abs(np.fft.rfft(signs[:200].astype(float))[:, 1:-1]) ** 2 / pixels
    return {
        "each pixel": squares(signs.sum(0) / np.sqrt(count)),
        "pairs of matrices": squares(gram),
        "the worst pair": min(1, 2 * gram.size * stats.norm.sf(abs(gram).max())),
        "pairs of pixels": squares(columns / np.sqrt(count)),
        "next matrix": agreement(signs[1:], signs[:-1]),
        "next seed": agreement(signs, 2 * other.astype(np.float32) - 1),
        "spectrum": stats.kstest(power.ravel(), "expon").pvalue,
        "bytes": stats.chisquare(np.bincount(np.packbits(bits), minlength=256)).pvalue,
        **{
            f"lag {lag}": agreement(signs[:, lag:], signs[:, :-lag])
            for lag in (1, 2, 8, 63, 64, 65, 128)
        },
    }


def independence(given):
    bits, other = (unpacked(path, *given["size"]) for path in given["paths"])
    # In every second matrix, one pixel in 32 repeats the matrix before, which the tests must notice.
    flawed = bits.copy()
    flawed[1::2, ::32] = flawed[:-1:2, ::32]
    return {
        name: {test: float(p) for test, p in p_values(each, other).items()}
        for name, each in (("ours", bits), ("flawed", flawed))
    }


checks = {"documented": documented, "hadamard": hadamard, "independence": independence}
print(json.dumps(checks[sys.argv[1]](json.loads(sys.argv[2]))))
