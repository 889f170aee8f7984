"""Parts of a dataset that keep each patient on one side."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from .permutation import Indices, key_of
from .rows import Rows


def assign_parts(
    rows: Rows, shares: Sequence[float], by: str, stratify: str | None, seed: int
) -> Indices:
    """The part of each row. Shares count the groups that `by` names, and hold within one group in each stratum."""
    if (
        len(shares) < 2
        or min(shares) <= 0
        or not math.isclose(sum(shares), 1, abs_tol=1e-6)
    ):
        raise UsageError(
            f"A split needs two or more shares above 0 that add up to 1, not {list(shares)}."
        )
    groups, names = rows.codes(by, "to split by")
    if len(names) < len(shares):
        raise UsageError(
            f'{len(shares)} parts need as many different values of "{by}", and the rows have {len(names)}. '
            "Select more of them, or ask for fewer parts."
        )
    strata = np.zeros(len(names), np.int64)
    if stratify is not None:
        strata = _rarest_class(groups, rows.codes(stratify, "to stratify by")[0])

    # By name, so that the split doesn't depend on which of a patient's patches a query selects.
    shuffled = np.argsort(
        [key_of("split", seed, name) for name in names], kind="stable"
    )
    wanted = np.array(shares) / sum(shares)
    parts, dealt = np.empty(len(names), np.int64), np.zeros(len(shares), np.int64)
    for stratum in np.unique(strata):
        members = shuffled[strata[shuffled] == stratum]
        counts = _apportion(len(members), wanted, dealt)
        parts[members] = np.repeat(np.arange(len(shares)), counts)
        dealt += counts
    for empty in np.flatnonzero(dealt == 0):
        largest = np.bincount(parts).argmax()
        parts[shuffled[parts[shuffled] == largest][-1]] = empty
    return parts[groups]


def _rarest_class(groups: Indices, classes: Indices) -> Indices:
    """For each group, the rank of the class that fewest groups have, among those that it has."""
    class_count = int(classes.max()) + 1
    group, held = np.divmod(np.unique(groups * class_count + classes), class_count)
    rarity = np.argsort(np.argsort(np.bincount(held), kind="stable"))
    strata = np.full(int(group.max()) + 1, class_count, np.int64)
    np.minimum.at(strata, group, rarity[held])
    return strata


def _apportion(count: int, shares: NDArray[np.float64], dealt: Indices) -> Indices:
    """Each part's quota rounded down; what is left goes to the parts that are furthest behind overall."""
    quotas = np.round(count * shares, 9)
    counts = np.floor(quotas).astype(np.int64)
    behind = np.where(
        quotas > counts,
        np.round((dealt.sum() + count) * shares - dealt - counts, 9),
        -np.inf,
    )
    counts[np.argsort(-behind, kind="stable")[: count - counts.sum()]] += 1
    return counts
