import numpy as np
import pytest

import tilehouse
from tilehouse import BagDataset

SIZES = {"a": 3, "b": 40, "c": 12, "d": 25}
LABELS = "FROM (VALUES ('d', 'high'), ('a', 'low'), ('b', 'low')) t(fileID, grade)"


def write(features, sizes, *, finish=True):
    """The patch at x has the vector (x, the slide's size)."""
    with features.writer() as writer:
        for name, size in sizes.items():
            places = [(x, 0, 1, 1) for x in range(size)]
            writer.add(name, places, [(x, size) for x in range(size)])
            if finish:
                writer.finish(name)


@pytest.fixture(scope="module")
def bags(served):
    write(served.create_features("bags", 2), SIZES)
    return "bags"


def test_bags_are_padded_and_masked_with_their_labels_by_folder_and_by_url(
    folder, served, bags
):
    for store in (tilehouse.connect(folder), served):
        dataset = BagDataset(store, bags, LABELS, label="grade")
        (batch,) = dataset.loader(3, shuffle=False, num_workers=1)
        assert batch["fileID"] == ["a", "b", "d"] and batch["label"].tolist() == [
            1,
            1,
            0,
        ]
        assert batch["mask"].sum(1).tolist() == [3, 40, 25]
        assert batch["vectors"][0, :4].tolist() == [[0, 3], [1, 3], [2, 3], [0, 0]]
        assert (batch["positions"][..., 0] == batch["vectors"][..., 0]).all()


def test_large_bags_are_cut_to_a_seeded_choice_that_differs_by_epoch(served, bags):
    def epochs(seed, **options):
        dataset = BagDataset(served, bags, bag_size=10, seed=seed)
        loader = dataset.loader(4, shuffle=False, **options)
        batches = [batch for _ in range(2) for batch in loader]
        for batch in batches:
            assert batch["mask"].sum(1).tolist() == [3, 10, 10, 10]
            assert (batch["positions"][..., 0] == batch["vectors"][..., 0]).all()
        return [set(batch["vectors"][1, :, 0].tolist()) for batch in batches]

    first, second = epochs(0)
    assert len(first) == 10 and first != second and epochs(1)[0] != first
    for method in ("fork", "forkserver"):
        options = {"multiprocessing_context": method, "persistent_workers": True}
        assert epochs(0, num_workers=1, **options) == [first, second]


def test_training_epochs_leave_the_held_out_bags_as_they_are(served, bags):
    train, held = BagDataset(served, bags, bag_size=2).folds(2, by="fileID")[0]
    before = [bag["vectors"] for bag in held]
    train.sampler().set_epoch(5)
    assert np.array_equal(before, [bag["vectors"] for bag in held])


def test_slides_without_features_or_listed_twice_are_refused(served, bags):
    with pytest.raises(tilehouse.NotFoundError, match='1 of 2 slides, first "z"'):
        BagDataset(served, bags, "SELECT unnest(['a', 'z']) AS fileid")
    with pytest.raises(tilehouse.UsageError, match='"a" twice'):
        BagDataset(served, bags, "SELECT unnest(['a', 'a']) AS fileID")


def test_a_bag_that_is_written_to_under_a_dataset_is_an_error(folder, served):
    features = served.create_features("growing", 2)
    write(features, {"a": 2, "b": 2}, finish=False)
    with pytest.warns(UserWarning, match="unfinished for 2 of 2"):
        datasets = [
            BagDataset(s, "growing") for s in (tilehouse.connect(folder), served)
        ]
    write(features, {"b": 5, "c": 1})
    for dataset in datasets:
        assert len(dataset) == len(dataset[0]["vectors"]) == 2
        with pytest.raises(
            tilehouse.ConflictError, match='"b" in "growing" were written again'
        ):
            dataset[1]
