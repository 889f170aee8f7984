import io
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import urlopen

import numpy as np
import openslide
import pytest
from PIL import Image, ImageCms
from stores import command, serving, write_slide

import tilehouse
from tilehouse import Patch
from tilehouse.cache import memory
from tilehouse.pixels.decode import decode

ID = "Ünï 50% a=b/?.tif"
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_slide(tmp_path_factory.mktemp("slide") / "a.tif", iccprofile=PROFILE)


@pytest.fixture(scope="module")
def store(path):
    folder = path.parent / "store"
    command(folder, "ingest", path, "--id", ID, "--mpp", 0.25)
    return folder


@pytest.fixture(scope="module")
def url(store):
    with serving(store) as address:
        yield address


@pytest.fixture(params=["store", "url"])
def connection(request):
    memory.clear()
    with tilehouse.connect(request.getfixturevalue(request.param)) as opened:
        yield opened


@pytest.fixture
def copy(store, tmp_path):
    memory.clear()
    return shutil.copytree(store, tmp_path / "copy")


def expected(path, patches, side):
    slide = openslide.OpenSlide(path)
    return np.array([slide.read_region(p[1:3], 0, (side, side)) for p in patches])[
        ..., :3
    ]


def scattered(count, side, alignment=1):
    corners = np.random.default_rng(count).integers(
        0, (1400 - side, 1100 - side), (count, 2)
    )
    return [Patch(ID, x, y) for x, y in (corners // alignment * alignment).tolist()]


def test_sql_takes_parameters_and_gives_arrow_and_pandas(connection):
    many = [ID, *(f"slide {number}" for number in range(15_000))]
    table = connection.sql(
        "SELECT fileID, width FROM slides WHERE fileID IN $ids", {"ids": many}
    )
    assert table.to_pandas().values.tolist() == [[ID, 1400]]
    batches = list(connection.sql_batches("FROM range(?)", [np.int64(300_000)]))
    assert len(batches) > 1
    assert np.array_equal(
        np.concatenate([batch[0] for batch in batches]), np.arange(300_000)
    )


def test_a_failed_query_raises_and_an_abandoned_one_harms_no_other(connection):
    with pytest.raises(tilehouse.QueryError, match="widht"):
        connection.sql("SELECT widht FROM slides")
    with pytest.raises(tilehouse.TilehouseError):
        connection.sql(
            "SELECT if(range < 2000000, range, error('late')) FROM range(3000000)"
        )
    endless = connection.sql_batches("FROM range(100000000000)")
    next(endless)
    endless.close()
    assert connection.slide(ID).dimensions == (1400, 1100)


def test_a_slide_describes_itself_as_openslide_does(connection, path):
    theirs, ours = openslide.OpenSlide(path), connection.slide(ID)
    for name in ("dimensions", "level_count", "level_dimensions", "level_downsamples"):
        assert getattr(ours, name) == getattr(theirs, name)
    for downsample in (0.5, 1, 3.99, 4, 100):
        best = ours.get_best_level_for_downsample(downsample)
        assert best == theirs.get_best_level_for_downsample(downsample)
    assert ours.color_profile.tobytes() == theirs.color_profile.tobytes()
    assert ours.get_thumbnail((200, 300)) == theirs.get_thumbnail((200, 300))
    assert connection.slide(ID, derived_levels=True).level_count == 3


@pytest.mark.parametrize("level", [0, 1])
def test_regions_equal_openslides_with_transparency_outside(connection, path, level):
    theirs, ours = openslide.OpenSlide(path), connection.slide(ID)
    for at in [(0, 0), (-40, -80), (1300, 1000), (400, 252), (5000, 0), (-900, -900)]:
        for size in [(300, 170), (1, 1), (0, 5)]:
            assert ours.read_region(at, level, size) == theirs.read_region(
                at, level, size
            )


@pytest.mark.parametrize(
    ("side", "alignment"), [(128, 128), (100, 128), (150, 1), (9, 1)]
)
def test_a_batch_of_patches_equals_openslides(connection, path, side, alignment):
    patches = scattered(60, side, alignment)
    assert np.array_equal(
        connection.read_patches(patches, side), expected(path, patches, side)
    )


@pytest.mark.parametrize("subsampling", [0, 1, 2])
def test_decoding_that_stops_early_gives_the_rows_of_a_whole_decoding(subsampling):
    file = io.BytesIO()
    noise = np.random.default_rng(0).integers(0, 256, (96, 80, 3), np.uint8)
    Image.fromarray(noise).save(file, "jpeg", subsampling=subsampling)
    whole = np.asarray(Image.open(file))
    for rows in range(1, 70):
        assert np.array_equal(decode(file.getvalue(), rows), whole[:rows])


@pytest.mark.parametrize("mpp", [0.1, 0.25, 0.2505, 0.4943, 0.99, 1, 1.7, 30])
def test_a_patch_at_any_resolution_is_within_one_of_the_servers(connection, url, mpp):
    for x, y in [(301, 203), (-31, -7), (1290, 1010), (9000, 0)]:
        query = f"x={x}&y={y}&width=101&height=70&mpp={mpp}&format=raw"
        raw = urlopen(f"{url}/v1/slides/{quote(ID, safe='')}/region?{query}").read()
        patch = connection.read_patch(Patch(ID, x, y, mpp=mpp), (101, 70))
        error = np.abs(patch.reshape(-1).astype(int) - np.frombuffer(raw, np.uint8))
        assert error.max() <= 1 and error.mean() < 0.01


def test_a_rectangle_is_scaled_to_the_output_as_pillow_scales_it(connection, path):
    level = (
        openslide.OpenSlide(path).read_region((0, 0), 0, (1400, 1100)).convert("RGB")
    )
    theirs = level.resize(
        (100, 100), Image.Resampling.LANCZOS, box=(200, 300, 450, 470)
    )
    ours = connection.read_patch(Patch(ID, 200, 300, 250, 170), 100)
    assert np.abs(ours - np.asarray(theirs, int)).mean() < 0.3


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_and_threads_share_a_connection_in_use(connection, path, method):
    jobs = [(patch, 64) for patch in scattered(40, 64)]
    connection.read_patch(*jobs[0])
    with (
        multiprocessing.get_context(method).Pool(2) as pool,
        ThreadPoolExecutor(3) as threads,
    ):
        apart = pool.starmap_async(connection.read_patch, jobs, 1)
        here = list(threads.map(connection.read_patch, *zip(*jobs)))
        assert np.array_equal(apart.get(60), here)
    assert np.array_equal(here, expected(path, scattered(40, 64), 64))


def test_wrong_arguments_are_named(connection):
    with pytest.raises(tilehouse.NotFoundError, match="Did you mean"):
        connection.slide(ID.upper())
    with pytest.raises(tilehouse.NotFoundError, match="no level 7"):
        connection.slide(ID).read_region((0, 0), 7, (1, 1))
    for patch, size, word in [
        (Patch(ID, 0.5, 0), 8, "x must"),
        (Patch(ID, 0, 0), 0, "size must"),
        (Patch(ID, 0, 0, mpp=float("nan")), 8, "mpp must"),
    ]:
        with pytest.raises(tilehouse.UsageError, match=word):
            connection.read_patch(patch, size)


def test_a_missing_store_or_command_is_explained(store, tmp_path, monkeypatch):
    with pytest.raises(tilehouse.NotFoundError, match="no store"):
        tilehouse.connect(tmp_path)
    monkeypatch.setenv("TILEHOUSE_COMMAND", str(tmp_path / "absent"))
    with pytest.raises(tilehouse.UnreachableError, match="TILEHOUSE_COMMAND"):
        tilehouse.connect(store).sql("SELECT 1")


def test_the_batch_route_refuses_a_wrong_request(url):
    body = '[{"fileID": "%s", "level": 0, "tileIndexes": [%s]}]'
    for text, status in [
        ("{", 400),
        ("{}", 400),
        (body % (ID, 0.5), 400),
        (body % (ID, 999), 404),
    ]:
        with pytest.raises(HTTPError) as refusal:
            urlopen(f"{url}/v1/tiles", text.encode())
        assert refusal.value.code == status


def test_a_slide_outlives_a_conversion_but_not_a_replacement(copy, path, tmp_path):
    patches = scattered(3, 64)
    with serving(copy) as address:
        slides = [tilehouse.connect(where).slide(ID) for where in (copy, address)]

        def read(slide):
            memory.clear()
            return [slide.read_patch(p.x, p.y, 64) for p in patches]

        before = [read(slide) for slide in slides]
        command(copy, "convert", "--format", "orc", "--scheme", "multi")
        assert np.array_equal(
            [*before, *map(read, slides)], [expected(path, patches, 64)] * 4
        )
        command(
            copy,
            "ingest",
            write_slide(tmp_path / "b.tif", 1),
            "--id",
            ID,
            "--replace",
        )
        for slide, where in zip(slides, (copy, address)):
            with pytest.raises(tilehouse.SlideReplacedError, match="was replaced"):
                read(pickle.loads(pickle.dumps(slide)))
            with pytest.raises(tilehouse.SlideReplacedError):
                tilehouse.connect(where).read_patch(
                    Patch(ID, 0, 0, revision=slide.revision), 8
                )
            with pytest.raises(tilehouse.UsageError, match="has no scale"):
                tilehouse.connect(where).read_patch(Patch(ID, 0, 0, mpp=1), 8)


@pytest.mark.parametrize("pattern", ["tiles/*/imageLevel=0/*", "manifests/items/*"])
def test_a_flipped_bit_is_reported_and_never_decoded(copy, pattern):
    file = next(copy.glob(pattern))
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 1
    file.write_bytes(data)
    with pytest.raises(tilehouse.StoreError, match="checksum"):
        tilehouse.connect(copy).slide(ID).read_patch(0, 0, (1400, 1100))


def test_a_connection_outlives_a_restart_of_its_server(store):
    with serving(store) as address:
        connection = tilehouse.connect(address)
        connection.slide(ID)
    with serving(store, address.rpartition(":")[2]):
        assert connection.slide(ID).dimensions == (1400, 1100)


def test_hundreds_of_slides_are_read_with_few_descriptors_and_bounded_memory(
    store, tmp_path
):
    for number in range(300):
        (tmp_path / str(number)).symlink_to(store)
    script = f"""
import resource, tracemalloc, tilehouse
resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))
tracemalloc.start()
for n in range(300):
    tilehouse.connect("{tmp_path}/%d" % n).slide({ID!r}).read_patch(n % 9 * 128, n // 9 % 8 * 128, 127)
print(tracemalloc.get_traced_memory()[0])
"""
    environment = {**os.environ, "TILEHOUSE_CACHE_MB": "1"}
    assert (
        int(subprocess.check_output([sys.executable, "-c", script], env=environment))
        < 2**21
    )
