import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
import torch
from cohort import COUNT, GRID, PICTURES, flat, indices, ingest, picture
from PIL import Image
from stores import command
from torch.utils.data import DataLoader

import tilehouse
from tilehouse import PatchDataset, UsageError

PLACE = "'s1.tif' AS fileID, 10 AS x, 20 AS y, 32 AS width, 32 AS height"


def test_importing_the_package_does_not_import_torch():
    code = "import sys, tilehouse; tilehouse.PatchDataset; sys.exit('torch' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_folder_and_url_give_the_same_rows_and_pixels_whatever_the_querys_order(
    grid, served
):
    other = PatchDataset(served, f"{GRID} ORDER BY random()")
    assert other.fingerprint == grid.fingerprint
    assert other.rows.equals(grid.rows)
    for dataset in (grid, other):
        assert flat(indices(DataLoader(dataset, 50))) == list(range(COUNT))


def test_rows_at_one_place_are_ordered_by_their_other_columns(served):
    query = f"SELECT {PLACE}, [range % 7] AS list, range % 2 AS odd FROM range(14) ORDER BY random()"
    first, second = PatchDataset(served, query), PatchDataset(served, query)
    assert first.rows.equals(second.rows) and first.fingerprint == second.fingerprint


def test_indexing_is_that_of_a_list(grid):
    assert grid[-1]["index"] == grid[np.int64(COUNT - 1)]["index"] == COUNT - 1
    assert grid.__getitems__([]) == []
    with pytest.raises(IndexError):
        grid[COUNT]


def test_rows_of_tiles_give_whole_tiles_without_carrying_their_bytes(served):
    dataset = PatchDataset(
        served, "FROM tiles WHERE fileID = ? AND imageLevel = 0;", ["s2.tif"]
    )
    assert len(dataset) == 35 and "tileBytes" not in dataset[0]
    for tile in dataset.__getitems__(range(35)):
        x, y = tile["x"], tile["y"]
        assert np.array_equal(tile["image"], PICTURES["s2.tif"][y : y + 64, x : x + 64])


def test_a_patch_is_scaled_to_the_size_asked_for_and_then_transformed(served):
    dataset = PatchDataset(
        served, f"SELECT {PLACE}", size=16, transform=torch.from_numpy
    )
    expected = Image.fromarray(PICTURES["s1.tif"]).resize(
        (16, 16), Image.LANCZOS, (10, 20, 42, 52)
    )
    assert np.abs(dataset[0]["image"].numpy() - np.asarray(expected, int)).max() <= 1


def test_images_that_could_not_be_batched_are_warned_of(served):
    with pytest.warns(UserWarning, match='"tileWidth" runs from .* to 64'):
        PatchDataset(served, "FROM tiles WHERE fileID = 's0.tif'")


def test_columns_of_every_kind_come_along_in_a_form_that_batches(served):
    dataset = PatchDataset(
        served,
        f"""SELECT {PLACE}, * FROM (VALUES
              (1, 'tumour', NULL, NULL, 1.5, DATE '2020-02-03', [1.0, 2.0]::FLOAT[]),
              (2, 'normal', 'a', 7, 2.5, NULL, [3.0, 4.0]::FLOAT[])) t(n, kind, note, age, dose, day, pair)""",
        label="kind",
    )
    (batch,) = DataLoader(dataset, 2)
    assert dataset.classes == ["normal", "tumour"] and batch["label"].tolist() == [1, 0]
    assert batch["note"] == ["", "a"] and batch["day"] == ["2020-02-03", ""]
    assert batch["age"][0].isnan() and batch["age"][1] == 7
    assert batch["dose"].tolist() == [1.5, 2.5] and batch["pair"].tolist() == [
        [1, 2],
        [3, 4],
    ]


def test_classes_can_be_stated_so_that_two_queries_number_them_alike(served):
    dataset = PatchDataset(
        served, f"SELECT {PLACE}, 'b' AS label", label="label", classes=["c", "a", "b"]
    )
    assert dataset[0]["label"] == 2


@pytest.mark.parametrize(
    ("query", "options", "message"),
    [
        ("SELECT fileID, width FROM slides", {}, "must also select x, y, height"),
        (f"SELECT {PLACE} WHERE false", {}, "selects no rows"),
        (f"SELECT * REPLACE (1.5 AS x) FROM (SELECT {PLACE})", {}, r"round\(x\)"),
        (f"SELECT * REPLACE (NULL AS y) FROM (SELECT {PLACE})", {}, '"y" is null'),
        (f"SELECT * REPLACE (0 AS width) FROM (SELECT {PLACE})", {}, "1 or more"),
        (
            f"SELECT * REPLACE ('gone' AS fileID) FROM (SELECT {PLACE})",
            {},
            'aren\'t stored, first "gone"',
        ),
        (f"SELECT {PLACE}, 1 AS image", {}, 'their own "image"'),
        (f"SELECT {PLACE}", {"label": "grade"}, 'no column "grade"'),
        (
            f"SELECT {PLACE}, NULL::TEXT AS grade",
            {"label": "grade"},
            "null in 1 of 1 rows, first for s1.tif",
        ),
        (
            f"SELECT {PLACE}, 'b' AS grade",
            {"label": "grade", "classes": ["a"]},
            "not in classes",
        ),
    ],
)
def test_a_query_that_cannot_make_a_dataset_is_refused_at_once(
    served, query, options, message
):
    with pytest.raises(tilehouse.TilehouseError, match=message):
        PatchDataset(served, query, **options)


def test_an_ingest_does_not_change_a_dataset_and_a_replaced_slide_is_an_error(
    folder, served
):
    ingest(folder, {"t0.tif": 5})
    query = "FROM patches(size := 32) WHERE fileID LIKE 't%'"
    datasets = [
        PatchDataset(store, query) for store in (tilehouse.connect(folder), served)
    ]
    passes = [iter(dataset.loader(10, num_workers=1)) for dataset in datasets]
    begun = [next(batches) for batches in passes]
    ingest(folder, {"t1.tif": 6})
    for first, rest in zip(begun, passes):
        assert flat(batch["fileID"] for batch in [first, *rest]) == ["t0.tif"] * 140
    grown = PatchDataset(served, query)
    assert len(grown) == 280
    with pytest.raises(UsageError, match="other rows"):
        grown.sampler().load_state_dict(datasets[0].sampler().state_dict(0))

    ingest(folder, {"t0.tif": 7}, "--replace")
    for dataset in datasets:
        with pytest.raises(tilehouse.SlideReplacedError, match='"t0.tif" was replaced'):
            list(dataset.loader(10, num_workers=1))
    again = PatchDataset(served, query)
    assert np.array_equal(again[0]["image"], picture(7)[:32, :32])
    assert again.fingerprint != grown.fingerprint

    command(folder, "rm", "t1.tif")
    with pytest.raises(tilehouse.NotFoundError, match="t1.tif"):
        again[-1]


def test_a_pickled_dataset_stands_alone(grid):
    part = grid.split([0.5, 0.5], by="fileID")[1]
    copy = pickle.loads(pickle.dumps(part))
    assert indices(DataLoader(copy, 64)) == indices(DataLoader(part, 64))


def private_bytes():
    with open(f"/proc/{os.getpid()}/status") as status:
        return next(
            int(line.split()[1]) << 10 for line in status if line.startswith("RssAnon")
        )


def touch_every_row(dataset, results):
    before = private_bytes()
    total = sum(
        int(dataset.rows[name].chunk(0).to_numpy().sum())
        for name in ("x", "y", "width", "height")
    )
    results.put((total, before, private_bytes()))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_started_process_maps_the_rows_instead_of_copying_them(grid, served):
    count = 1_000_000
    large = PatchDataset(
        served, f"SELECT * REPLACE (range AS x) FROM (SELECT {PLACE}), range({count})"
    )
    context = torch.multiprocessing.get_context("forkserver")
    results, reports = context.SimpleQueue(), []
    for dataset in (grid, large):
        child = context.Process(target=touch_every_row, args=(dataset, results))
        child.start()
        child.join()
        assert child.exitcode == 0
        reports.append(results.get())
    assert reports[1][0] == count * (count - 1) // 2 + count * (20 + 32 + 32)
    assert reports[1][2] - reports[0][2] < large.rows.nbytes / 10
