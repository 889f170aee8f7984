"""Image sets, against the arrays that their files were written from and Pillow's resize."""

import pickle
import shutil

import numpy as np
import pytest
from PIL import Image
from stores import command, serving

import tilehouse

ID = "chests 50% Ünï"
SIDES = {"train": 4, "val": 2, "test": 2}


def noise(seed, *shape, kind=np.uint8):
    return np.random.default_rng(seed).integers(0, np.iinfo(kind).max, shape, kind)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The folder, and each image's pixels by path. The test split lacks the first class."""
    folder, pixels = tmp_path_factory.mktemp("files"), {}
    for side, count in SIDES.items():
        for label in ["clear", "cloudy"][side == "test" :]:
            (folder / side / label).mkdir(parents=True)
            for number in range(count):
                path = f"{side}/{label}/{number}.png"
                pixels[path] = noise(len(pixels), 40 + number, 50 + len(pixels))
                Image.fromarray(pixels[path]).save(folder / path)
    return folder, pixels


@pytest.fixture(scope="module")
def store(tmp_path_factory, files):
    store, odd = tmp_path_factory.mktemp("store"), tmp_path_factory.mktemp("odd")
    command(store, "images", "import", files[0], "--id", ID)
    command(store, "features", "extract", "--image-set", ID, "--set", "grey")
    command(store, "images", "fit", ID, "--model", "ridge", "--set", "grey")
    turned = Image.Exif()
    turned[0x0112] = 6
    Image.fromarray(noise(1, 20, 30, 4)).save(odd / "alpha.png")
    Image.fromarray(noise(2, 20, 30)).save(odd / "turned.png", exif=turned)
    Image.fromarray(noise(3, 20, 30, kind=np.uint16)).save(odd / "wide.TIF")
    command(store, "images", "import", odd, "--id", "odd")
    return store


@pytest.fixture(scope="module", params=["folder", "url"])
def connection(request, store):
    if request.param == "folder":
        yield tilehouse.connect(store)
    else:
        with serving(store) as url:
            yield tilehouse.connect(url)


def test_a_set_gives_its_rows_and_original_files(connection, files):
    images = pickle.loads(pickle.dumps(connection.images(ID)))
    rows = images.rows().to_pylist()
    assert [row["path"] for row in rows] == sorted(files[1])
    for row in rows:
        assert (
            images.read_bytes(row["imageIndex"])
            == (files[0] / row["path"]).read_bytes()
        )
        assert row["mean"] == pytest.approx(files[1][row["path"]].mean())


def test_pixels_are_upright_without_alpha_and_16_bits_are_kept_or_scaled(connection):
    odd = connection.images("odd")
    wide = noise(3, 20, 30, kind=np.uint16)
    assert np.array_equal(odd.read(0), noise(1, 20, 30, 4)[..., :3])
    assert np.array_equal(odd.read(1)[..., 0], np.rot90(noise(2, 20, 30), -1))
    assert np.array_equal(odd.read(2)[..., 0], wide)
    assert np.abs(odd.read(2, mode="RGB") - wide[..., None] / 257).max() <= 0.5
    unlabelled = tilehouse.ImageDataset(connection, "odd", size=(8, 6))
    assert [unlabelled[at]["image"].shape for at in range(3)] == [(6, 8, 3)] * 3
    assert unlabelled.classes is None


def test_workers_yield_each_image_once_with_its_label_and_vector(connection, files):
    dataset = tilehouse.ImageDataset(
        connection, ID, split="train", features="grey", size=150, mode="L"
    )
    seen = []
    for batch in dataset.loader(batch_size=3, num_workers=2):
        for at, path in enumerate(batch["path"]):
            wanted = np.asarray(Image.fromarray(files[1][path]).resize((150, 150)))
            assert np.array_equal(batch["image"][at, ..., 0], wanted)
            assert np.allclose(batch["vector"][at], wanted.ravel() / 255, atol=1e-6)
            assert dataset.classes[batch["label"][at]] == path.split("/")[1]
            seen.append(path)
    assert sorted(seen) == sorted(path for path in files[1] if path.startswith("train"))


def test_a_split_that_lacks_a_class_numbers_the_others_as_the_whole_set_does(
    connection,
):
    sample = tilehouse.ImageDataset(connection, ID, split="test", images=False)[0]
    assert sample["label"] == 1
    assert "image" not in sample


def test_a_query_chooses_images_and_labels(connection, files):
    query = "SELECT * REPLACE (width / 2 AS label) FROM images WHERE imageSet = ? AND height = 43 ORDER BY path DESC"
    dataset = tilehouse.ImageDataset(connection, ID, query, [ID])
    assert [dataset[at]["path"] for at in range(len(dataset))] == [
        "train/clear/3.png",
        "train/cloudy/3.png",
    ]
    assert dataset[0]["label"] == files[1]["train/clear/3.png"].shape[1] / 2
    assert "imageBytes" not in dataset[0]


def test_a_model_is_listed_with_the_accuracy_of_its_predictions(connection):
    (model,) = connection.models(image_set=ID)
    rows = connection.sql(
        "FROM predictions WHERE model = ? AND split = 'test'", [model["name"]]
    ).to_pylist()
    assert model["test"]["accuracy"] == np.mean(
        [row["predicted"] == row["label"] for row in rows]
    )
    assert connection.models(image_set="odd") == []


def test_mistakes_are_refused_with_the_way_out(connection):
    with pytest.raises(tilehouse.NotFoundError, match='Did you mean "odd"'):
        connection.images("ODD")
    with pytest.raises(tilehouse.NotFoundError, match="numbered 0 to 2"):
        connection.images("odd").read(-1)
    with pytest.raises(tilehouse.UsageError, match="images split"):
        tilehouse.ImageDataset(connection, "odd", split="train")
    with pytest.raises(tilehouse.UsageError, match="other sets"):
        tilehouse.ImageDataset(connection, ID, "FROM images")
    with pytest.raises(tilehouse.NotFoundError, match="features extract"):
        tilehouse.ImageDataset(connection, "odd", features="grey")


def test_a_dataset_outlives_a_new_split_but_not_other_images(store, files, tmp_path):
    copy = shutil.copytree(store, tmp_path / "store")
    with serving(copy) as url:
        connections = [tilehouse.connect(place) for place in (copy, url)]
        datasets = [tilehouse.ImageDataset(each, ID, mode=None) for each in connections]
        command(copy, "images", "split", ID)
        for dataset in datasets:
            assert np.array_equal(dataset[0]["image"][..., 0], files[1][min(files[1])])
        command(copy, "images", "import", files[0] / "train", "--id", ID, "--replace")
        for connection, dataset in zip(connections, datasets):
            connection.close()
            with pytest.raises(tilehouse.ConflictError, match="replaced"):
                dataset[0]
            with pytest.raises(tilehouse.ConflictError, match="older than the images"):
                tilehouse.ImageDataset(connection, ID, features="grey")


def test_a_damaged_image_is_never_decoded(store, files, tmp_path):
    copy = shutil.copytree(store, tmp_path / "store")
    original = (files[0] / min(files[1])).read_bytes()
    for part in (copy / "images").rglob("*.parquet"):
        part.write_bytes(part.read_bytes().replace(original, original[:-1] + b"?"))
    with pytest.raises(tilehouse.StoreError, match="damaged"):
        tilehouse.connect(copy).images(ID).read(0)
