from collections import Counter

import pytest

from tilehouse import PatchDataset, UsageError

# 50 patients, with 1 to 7 patches each; 10 are ill, and only the first patch of each of those shows it.
COHORT = """
    SELECT 's0.tif' AS fileID, p AS x, n AS y, 8 AS width, 8 AS height,
           'patient ' || p AS patient, p % 5 = 0 AS ill, p % 5 = 0 AND n = 0 AS tumour
    FROM range(50) a(p), range(7) b(n) WHERE n <= p % 7"""


@pytest.fixture(scope="module")
def cohort(served):
    return PatchDataset(served, COHORT, label="ill")


def patients(dataset):
    return dict(
        zip(dataset.rows["patient"].to_pylist(), dataset.rows["ill"].to_pylist())
    )


@pytest.mark.parametrize("stratify", ["ill", "tumour"])
@pytest.mark.parametrize("seed", range(3))
def test_a_split_keeps_each_patient_on_one_side_and_each_class_in_proportion(
    cohort, stratify, seed
):
    parts = cohort.split([0.7, 0.2, 0.1], by="patient", stratify=stratify, seed=seed)
    assert sum(map(len, parts)) == len(cohort)
    assert len(set().union(*map(patients, parts))) == 50
    assert [Counter(patients(part).values()) for part in parts] == [
        {False: 4 * n, True: n} for n in (7, 2, 1)
    ]


def test_a_split_depends_on_the_seed_and_the_patients_but_not_on_their_patches(
    cohort, served
):
    def held_out(dataset, seed):
        return set(patients(dataset.split([0.8, 0.2], by="patient", seed=seed)[1]))

    assert held_out(cohort, 1) == held_out(
        PatchDataset(served, f"{COHORT} AND n = 0"), 1
    )
    assert held_out(cohort, 1) != held_out(cohort, 2)


def test_folds_hold_each_patient_out_once_and_differ_by_at_most_one_patient(cohort):
    folds = cohort.folds(4, by="patient", stratify="ill")
    assert sorted(name for _, held in folds for name in patients(held)) == sorted(
        patients(cohort)
    )
    for train, held in folds:
        assert not patients(train).keys() & patients(held).keys()
        assert len(train) + len(held) == len(cohort)
        assert len(patients(held)) in (12, 13) and sum(patients(held).values()) in (
            2,
            3,
        )


def test_a_part_of_a_part_reads_its_own_rows_and_keeps_the_class_numbers(cohort):
    ill = next(part for part in cohort.split([0.5, 0.5], by="ill") if part[0]["ill"])
    part = ill.split([0.99, 0.01], by="patient")[1]
    assert len(patients(part)) == 1 and part.classes == [False, True]
    assert [(s["label"], s["image"][0, 0, 0]) for s in part] == [
        (1, x) for x in part.rows["x"].to_pylist()
    ]


def test_a_split_that_cannot_be_made_is_refused(cohort):
    with pytest.raises(UsageError, match="add up to 1"):
        cohort.split([80, 20], by="patient")
    with pytest.raises(
        UsageError, match='3 parts need as many different values of "ill"'
    ):
        cohort.folds(3, by="ill")
