import pickle

import numpy as np
import pytest
from stores import command, serving, write_slide

import tilehouse

ID = "-a, b/Ü.tif"
GRID = np.array(
    [(x, y, 100, 100) for y in range(0, 1000, 100) for x in range(0, 1200, 100)]
)
VECTORS = np.random.default_rng(0).normal(size=(len(GRID), 12)).astype(np.float32)


@pytest.fixture(scope="module")
def locations(tmp_path_factory):
    folder = tmp_path_factory.mktemp("features")
    command(folder / "store", "ingest", write_slide(folder / "a.tif"), f"--id={ID}")
    with serving(folder / "store") as url:
        yield {"folder": folder / "store", "url": url}


@pytest.fixture(scope="module")
def filled(locations):
    """The set by folder and by URL, in two parts that interleave."""
    sets = [
        tilehouse.connect(at).create_features("full", 12) for at in locations.values()
    ]
    with sets[1].writer() as writer:
        for rows in (np.arange(len(GRID)) % 7 > 0, np.arange(len(GRID)) % 7 == 0):
            writer.add(ID, GRID[rows], VECTORS[rows])
            writer.flush()
    return sets


def row_by_row(features):
    order = np.lexsort(features.positions.T[:2])
    return features.positions[order].tolist(), features.vectors[order].tolist()


@pytest.mark.parametrize("way", ["folder", "url"])
def test_a_writer_resumes_where_an_interrupted_one_stopped(locations, way):
    connection = tilehouse.connect(locations[way])
    features = connection.create_features(
        f"{way} 1%", 12, model="m", patch_size=100, mpp=0.5
    )
    with pytest.raises(KeyboardInterrupt), features.writer() as writer:
        writer.add([ID] * 50, GRID[:50], VECTORS[:50])
        raise KeyboardInterrupt
    with pickle.loads(pickle.dumps(features)).writer() as writer:
        done = writer.is_done(ID, GRID)
        assert done.tolist() == [row < 50 for row in range(len(GRID))]
        assert not writer.is_finished(ID) and not writer.is_done("other", GRID).any()
        writer.add(ID, GRID[~done], VECTORS[~done].astype(np.float64))
        writer.finish(ID)
        writer.finish("glass only")
    assert all(map(features.writer().is_finished, [ID, "glass only"]))
    assert row_by_row(features.read(ID)) == (GRID.tolist(), VECTORS.tolist())
    assert features.read("glass only").vectors.shape == (0, 12)
    assert (features.model, features.patch_size, features.mpp) == ("m", 100, 0.5)
    with pytest.raises(tilehouse.ConflictError, match="dimension 12, not 13"):
        connection.create_features(features.name, 13)


def test_an_unknown_patch_size_is_0_by_folder_and_by_url(locations, tmp_path):
    np.save(tmp_path / "a.npy", VECTORS[:2])
    np.save(tmp_path / "a.coords.npy", GRID[:2, :2])
    command(locations["folder"], "features", "import", tmp_path, "--set=unsized")
    for at in locations.values():
        positions, _ = tilehouse.connect(at).features("unsized").read("a")
        assert positions.tolist() == [[0, 0, 0, 0], [100, 0, 0, 0]]


def test_a_folder_and_a_url_give_the_same_rows_in_the_same_order(filled):
    for bbox, rows in [
        (None, slice(None)),
        ((150, 100, 150, 1), [13, 14]),
        ((-9, 0, 9, 9), []),
    ]:
        stored, served = (features.read(ID, bbox) for features in filled)
        assert np.array_equal(stored.positions, served.positions)
        assert np.array_equal(stored.vectors, served.vectors)
        assert row_by_row(stored) == (GRID[rows].tolist(), VECTORS[rows].tolist())
    for features in filled:
        with pytest.raises(tilehouse.NotFoundError, match="nothing for slide"):
            features.read("absent")


def test_search_finds_the_nearest_rows_that_pass_the_condition(filled):
    order = np.argsort(np.linalg.norm(VECTORS - VECTORS[5], axis=1))
    nearest = [place[:2] for place in GRID[order].tolist() if place[1] >= 500][:4]
    for features in filled:
        found = features.search(
            VECTORS[5], k=4, metric="l2", where="y >= ?", params=[500]
        )
        assert [[match["x"], match["y"]] for match in found] == nearest
        assert len(features.search(like=(ID, 500, 0), k=3, exact=True)) == 3


def test_a_wrong_batch_is_refused_whole(filled):
    writer = filled[1].writer()
    with pytest.raises(tilehouse.InputError, match="Row 1 "):
        writer.add("b", GRID[:2], [[0] * 12, [1e39] * 12])
    with pytest.raises(tilehouse.InputError, match=r"\(2, 12\), not \(2, 3\)"):
        writer.add("b", GRID[:2], np.zeros((2, 3)))
    with pytest.raises(tilehouse.InputError, match="whole numbers"):
        writer.add("b", GRID[:2] + 0.5, VECTORS[:2])
    assert not writer.is_done("b", GRID).any()


def test_predictions_for_a_replaced_slide_are_made_anew(locations, tmp_path):
    store = locations["folder"]
    command(store, "ingest", write_slide(tmp_path / "b.tif", 1))
    sets = [
        tilehouse.connect(at).create_features(way, 1) for way, at in locations.items()
    ]
    for scores in sets:
        with scores.writer() as writer:
            writer.add("b.tif", GRID[:3], [1, 2, 3])
            writer.finish("b.tif")
    command(store, "ingest", write_slide(tmp_path / "b.tif", 2), "--replace")
    for scores in sets:
        with scores.writer() as writer:
            assert (
                not writer.is_finished("b.tif")
                and not writer.is_done("b.tif", GRID).any()
            )
            writer.add("b.tif", GRID[:1], [7])
        assert scores.read("b.tif").vectors.tolist() == [[7]]


def test_two_writers_of_a_replaced_slide_keep_each_others_rows(locations, tmp_path):
    store = locations["folder"]
    command(store, "ingest", write_slide(tmp_path / "c.tif", 1))
    scores = tilehouse.connect(store).create_features("ranks", 1)
    with scores.writer() as writer:
        writer.add("c.tif", GRID[:3], [1, 2, 3])
    command(store, "ingest", write_slide(tmp_path / "c.tif", 2), "--replace")
    with scores.writer() as first, scores.writer() as second:
        first.add("c.tif", GRID[:1], [7])
        second.add("c.tif", GRID[1:2], [8])
    assert sorted(scores.read("c.tif").vectors.ravel()) == [7, 8]


def test_a_damaged_vector_is_reported(locations):
    features = tilehouse.connect(locations["url"]).create_features("hurt", 12)
    with features.writer() as writer:
        writer.add(ID, GRID, VECTORS)
    file = next(locations["folder"].glob("features/*=hurt/*/*"))
    file.write_bytes(
        file.read_bytes().replace(VECTORS[9].tobytes(), VECTORS[8].tobytes())
    )
    with pytest.raises(tilehouse.StoreError, match="checksum"):
        tilehouse.connect(locations["folder"]).features("hurt").read(ID)
