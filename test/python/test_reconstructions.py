import pickle

import numpy as np
import pytest
from skimage.transform import iradon, radon
from stores import command, serving

import tilehouse

ID = "50% Ünï a=b"
RANDOM = np.random.default_rng(0)
VOLUME = RANDOM.normal(size=(35, 130, 70)).astype(np.float32)
WAVE = RANDOM.normal(size=(300, 520)) + 1j * RANDOM.normal(size=(300, 520))


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reconstructions")
    np.save(folder / "volume.npy", VOLUME)
    command(folder / "store", "recon", "import", folder / "volume.npy", "--id", ID)
    with serving(folder / "store") as url:
        yield {"folder": folder / "store", "url": url}


@pytest.fixture(params=["folder", "url"])
def store(request, stores):
    with tilehouse.connect(stores[request.param]) as connection:
        yield connection


def test_slicing_gives_what_numpy_gives(store):
    volume = pickle.loads(pickle.dumps(store.reconstruction(ID)))
    assert (volume.shape, volume.dtype, len(volume)) == (VOLUME.shape, np.float32, 35)
    s = np.s_
    keys = [
        s[...],
        s[17],
        s[-1, 64, np.int64(3)],
        s[..., 65],
        s[5:5],
        s[None, 3, ..., None],
    ]
    keys += [s[::-1, 200:60:-7], s[15:17, 63:999, ::69], s[::100, -3:], s[:, 9:2]]
    for _ in range(25):
        ends = RANDOM.integers(-140, 140, (3, 2))
        keys.append(
            tuple(slice(*end, RANDOM.choice([-65, -2, 1, 3, 17])) for end in ends)
        )
    for key in keys:
        np.testing.assert_array_equal(volume[key], VOLUME[key], str(key), strict=True)
    for key in [35, s[0, -131], s[0, 0, 0, 0], s[..., ...], [1, 2], 1.0, True]:
        with pytest.raises(IndexError):
            volume[key]


def test_an_imported_array_is_kept_exactly_until_it_is_replaced(store, request):
    name = request.node.callspec.id
    wave = store.import_reconstruction(
        WAVE.T, id=name, voxel_size=[2e-9, 1e-9], errors=np.array([1, 0.5])
    )
    np.testing.assert_array_equal(np.asarray(wave), WAVE.T, strict=True)
    assert (wave.info["voxelSize"], wave.info["errors"]) == ([2e-9, 1e-9], [1, 0.5])
    with pytest.raises(tilehouse.ConflictError):
        store.import_reconstruction(WAVE, id=name)
    with pytest.raises(tilehouse.InputError, match="NaN"):
        store.import_reconstruction([[1, np.nan]], id=name, replace=True)
    small = store.import_reconstruction(
        [[1, np.nan]], id=name, replace=True, allow_nan=True
    )
    assert np.isnan(small[0, 1])
    for key in (np.s_[0, 0], np.s_[400]):
        with pytest.raises(tilehouse.ConflictError, match="replaced"):
            wave[key]
    with pytest.raises(tilehouse.NotFoundError, match="It has value"):
        small.array("probe")
    with pytest.raises(tilehouse.NotFoundError):
        store.reconstruction("none")


def test_a_run_agrees_with_scikit_image_and_repeats_from_its_measurements(
    stores, tmp_path
):
    y, x = np.mgrid[-24:24, -24:24]
    angles = np.arange(0.0, 180, 3)
    sinogram = radon(
        np.exp(-((x - 6) ** 2 + (y + 3) ** 2) / 20) * (np.hypot(x, y) < 22), angles
    )
    np.save(tmp_path / "scan.npy", np.stack([sinogram.T] * 2, axis=1))
    folder, server = map(tilehouse.connect, (stores["folder"], stores["url"]))
    first = folder.reconstruct(
        "tomo", tmp_path / "scan.npy", id="first", angles=angles, method="fbp"
    )
    np.testing.assert_allclose(first[1], iradon(sinogram, angles), atol=0.03)
    measured = first.array("measurements/projections")
    np.testing.assert_allclose(measured[:, 1], sinogram.T, atol=1e-6)

    options = {
        "from_": "first",
        "method": "sirt",
        "iterations": 3,
        "non_negative": False,
    }
    here = folder.reconstruct("tomo", id="here", **options)
    there = server.reconstruct("tomo", id="there", **options)
    np.testing.assert_array_equal(here[...], there[...])
    assert there.info["parameters"]["nonNegative"] is False
    assert folder.reconstructions() == server.reconstructions()
    for store in (folder, server):
        with pytest.raises(tilehouse.NotFoundError, match="none"):
            store.reconstruct("tomo", id="lost", from_="none")


def test_a_damaged_chunk_is_refused_and_the_others_are_read(tmp_path):
    np.save(tmp_path / "volume.npy", VOLUME)
    command(tmp_path / "store", "recon", "import", tmp_path / "volume.npy", "--id", "a")
    path = max((tmp_path / "store").rglob("*.parquet"), key=lambda p: p.stat().st_size)
    data = bytearray(path.read_bytes())
    data[data.index(VOLUME[1, 1, :8].tobytes())] ^= 1
    path.write_bytes(data)
    volume = tilehouse.connect(tmp_path / "store").reconstruction("a")
    np.testing.assert_array_equal(volume[16:], VOLUME[16:])
    with pytest.raises(tilehouse.StoreError, match="checksum"):
        volume[0]
