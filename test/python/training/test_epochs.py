import json
from collections import Counter

import numpy as np
import pytest
from cohort import COUNT, GRID, flat, indices
from scipy.stats import chisquare, spearmanr
from torch.utils.data import DataLoader, IterableDataset

from tilehouse import PatchDataset, UsageError
from tilehouse.training.permutation import permute

STYLES = [
    pytest.param({}, id="map"),
    pytest.param({"streaming": True, "buffer": 50, "run": 4}, id="stream"),
]
EVERY_ROW = list(range(COUNT))


def rows_of(source):
    return [item["index"] if isinstance(item, dict) else item for item in source]


@pytest.mark.parametrize("count", [1, 2, 3, 15, 16, 17, 1000, 65537])
def test_a_permutation_has_each_place_once(count):
    assert np.array_equal(
        np.sort(permute(np.arange(count), count, 9)), np.arange(count)
    )


def test_every_order_of_a_few_rows_is_equally_likely():
    orders = permute(
        np.tile(np.arange(4), 12000), 4, np.repeat(np.arange(12000), 4)
    ).reshape(-1, 4)
    counts = np.unique(orders, axis=0, return_counts=True)[1]
    assert len(counts) == 24 and chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("style", STYLES)
def test_epochs_differ_and_repeat_by_seed_under_any_start_method_and_with_persistent_workers(
    grid, style
):
    def epochs(**options):
        loader = grid.loader(16, num_workers=2, **style, **options)
        passes = [indices(loader) for _ in range(2)]
        assert len(passes[0]) == len(loader) and loader.epoch == 2
        return [flat(batches) for batches in passes]

    first, second = epochs(multiprocessing_context="fork")
    assert sorted(first) == sorted(second) == EVERY_ROW
    assert abs(spearmanr(first, second).statistic) < 0.3
    assert epochs(seed=1)[0] != first
    for method in ("fork", "forkserver"):
        assert epochs(multiprocessing_context=method, persistent_workers=True) == [
            first,
            second,
        ]


def test_a_plain_dataloader_takes_a_stream_to_a_persistent_worker_that_was_not_forked_from_it(
    grid,
):
    stream = grid.stream(batch_size=16, rank=1, world_size=2)
    assert isinstance(stream, IterableDataset)
    loader = DataLoader(
        stream,
        16,
        num_workers=1,
        multiprocessing_context="forkserver",
        persistent_workers=True,
    )
    for epoch in (3, 4):
        alone = grid.stream(batch_size=16, rank=1, world_size=2)
        alone.set_epoch(epoch)
        stream.set_epoch(epoch)
        assert flat(indices(loader)) == rows_of(alone)


@pytest.mark.parametrize("style", STYLES)
def test_without_shuffling_rows_come_in_the_datasets_order(grid, style):
    assert (
        flat(indices(grid.loader(16, shuffle=False, num_workers=2, **style)))
        == EVERY_ROW
    )


def test_forgetting_set_epoch_is_warned_of(grid):
    for loader in (
        DataLoader(grid, 64, sampler=grid.sampler()),
        DataLoader(grid.stream(batch_size=64), 64),
    ):
        first = indices(loader)
        with pytest.warns(UserWarning, match="set_epoch"):
            assert indices(loader) == first


@pytest.mark.parametrize("world_size", [2, 5])
@pytest.mark.parametrize("uneven", ["pad", "drop", "keep"])
def test_uneven_ends_are_padded_dropped_or_kept(grid, world_size, uneven):
    for make in (grid.sampler, lambda **options: grid.stream(batch_size=8, **options)):
        shares = [
            make(rank=rank, world_size=world_size, uneven=uneven)
            for rank in range(world_size)
        ]
        taken = [rows_of(share) for share in shares]
        lengths, each = {len(rows) for rows in taken}, COUNT // world_size
        assert [len(share) for share in shares] == [len(rows) for rows in taken]
        assert (
            lengths
            == {"pad": {each + 1}, "drop": {each}, "keep": {each, each + 1}}[uneven]
        )
        assert len(set(flat(taken))) == (
            each * world_size if uneven == "drop" else COUNT
        )
        assert uneven == "pad" or len(flat(taken)) == len(set(flat(taken)))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("workers", [0, 3])
@pytest.mark.filterwarnings("ignore:This DataLoader will create")
def test_a_loader_resumes_with_exactly_the_batches_that_were_left_however_often_it_stops(
    grid, style, workers
):
    def make():
        return grid.loader(16, num_workers=workers, seed=5, **style)

    whole = make()
    expected = [indices(whole) for _ in range(3)]
    loader, taken = make(), []
    indices(loader)
    for batches in (1, 7, 18, 1):
        taken += indices(loader, batches)
        state = json.loads(json.dumps(loader.state_dict()))
        loader = make()
        loader.load_state_dict(state)
        loader.set_epoch(1)
    assert taken == expected[1]
    assert indices(loader) == []
    assert indices(loader) == expected[2]


@pytest.mark.parametrize("style", STYLES)
def test_persistent_workers_go_back_to_a_loaded_state(grid, style):
    loader = grid.loader(16, num_workers=2, persistent_workers=True, **style)
    whole = indices(loader)
    loader.set_epoch(0)
    indices(loader, 25)
    state = loader.state_dict()
    indices(loader)
    loader.load_state_dict(state)
    assert indices(loader) == whole[25:]


def test_a_plain_dataloader_resumes_from_the_count_of_samples_seen(grid):
    def make(streaming):
        order = grid.stream(batch_size=16) if streaming else grid.sampler()
        source = (
            {"dataset": order} if streaming else {"dataset": grid, "sampler": order}
        )
        return order, DataLoader(**source, batch_size=16, num_workers=2)

    for streaming in (False, True):
        (order, loader), (resumed, rest) = make(streaming), make(streaming)
        head = indices(loader, 5)
        resumed.load_state_dict(order.state_dict(seen=80))
        assert head + indices(rest) == indices(make(streaming)[1])


def test_a_state_that_would_resume_wrongly_is_refused(grid):
    loader = grid.loader(16, streaming=True, num_workers=2)
    indices(loader, 3)
    state = loader.state_dict()
    for options, name in [
        ({"seed": 1}, "seed"),
        ({"rank": 0, "world_size": 2}, "world_size"),
        ({}, "num_workers"),
    ]:
        other = grid.loader(16, streaming=True, **options)
        with pytest.raises(UsageError, match=f"saved with {name}"):
            other.load_state_dict(state)
            indices(other)


@pytest.mark.parametrize("style", STYLES)
def test_balancing_gives_classes_equal_shares_and_repeats_no_row_before_it_must(
    served, style
):
    query = f"SELECT *, CASE WHEN y > 0 THEN 'common' WHEN x > 64 THEN 'rare' ELSE 'rarest' END AS kind FROM ({GRID})"
    dataset = PatchDataset(served, query)
    kinds = dataset.rows["kind"].to_pylist()
    loaders = [
        dataset.loader(
            10, balance="kind", epoch_size=300, rank=r, world_size=2, **style
        )
        for r in (0, 1)
    ]
    commons = []
    for _ in range(2):
        drawn = Counter(flat(flat(indices(loader)) for loader in loaders))
        for kind, size in Counter(kinds).items():
            times = [drawn[row] for row in EVERY_ROW if kinds[row] == kind]
            assert sum(times) == 100 and set(times) == {100 // size, 100 // size + 1}
        commons.append({row for row in drawn if kinds[row] == "common"})
    assert len(commons[0] & commons[1]) < 60


def test_a_stream_reads_neighbours_together_and_hands_them_out_apart(grid, monkeypatch):
    reads, read = [], grid._connection.read_patches
    monkeypatch.setattr(
        grid._connection,
        "read_patches",
        lambda patches, size: reads.append(patches) or read(patches, size),
    )

    def tiles_decoded(loader):
        reads.clear()
        order = flat(indices(loader))
        return order, sum(
            len({(p.file_id, p.x // 64, p.y // 64) for p in patches})
            for patches in reads
        )

    order, streamed = tiles_decoded(grid.loader(64, streaming=True))
    assert streamed < 0.5 * tiles_decoded(grid.loader(64))[1]
    assert np.mean(np.abs(np.diff(order)) < 16) < 0.15


@pytest.mark.parametrize(
    "options",
    [
        {"rank": 0},
        {"rank": 2, "world_size": 2},
        {"uneven": "x"},
        {"epoch_size": 0},
        {"balance": "x", "shuffle": False},
    ],
)
def test_options_that_make_no_sense_are_refused(grid, options):
    with pytest.raises(UsageError, match=next(iter(options))):
        grid.sampler(**options)
