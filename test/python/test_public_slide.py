import os
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import openslide
import pytest
from openslide.deepzoom import DeepZoomGenerator
from stores import command, serving

import tilehouse
from tilehouse.cache import memory

PATH = Path(os.environ["SLIDE"])
THEIRS = openslide.OpenSlide(PATH)
LOSSLESS = {
    "copied": ["--keep-identifiers"],
    "split": ["--tiling", "split", "--tile-size", "1200", "--codec", "png"],
    "adaptive": ["--tiling", "adaptive", "--tile-size", "128", "--codec", "png"],
}
LOSSY = {
    "webp": ["--codec", "webp"],
}


@pytest.fixture(scope="module")
def locations(tmp_path_factory):
    store = tmp_path_factory.mktemp("public") / "store"
    for name, flags in (LOSSLESS | LOSSY).items():
        command(store, "ingest", PATH, "--id", name, "--format", "orc", *flags)
    with serving(store) as url:
        yield {"folder": store, "url": url}


@pytest.fixture(params=["folder", "url"])
def connection(request, locations):
    memory.clear()
    return tilehouse.connect(locations[request.param])


@pytest.mark.parametrize("name", LOSSLESS)
def test_every_tiling_gives_openslides_pixels(connection, name):
    corners = (
        np.random.default_rng(0).integers(-200, THEIRS.dimensions, (20, 2)).tolist()
    )
    with connection.slide(name) as ours:
        for at, size in [
            *((at, (333, 250)) for at in corners),
            ((-5, -5), (2300, 3000)),
        ]:
            assert (
                ours.read_region(at, 0, size).tobytes()
                == THEIRS.read_region(at, 0, size).tobytes()
            )


@pytest.mark.parametrize("name", LOSSY)
def test_lossy_tiles_decode_as_on_the_server(connection, locations, name):
    region = "region?x=101&y=503&width=1500&height=900&format=raw"
    raw = urlopen(f"{locations['url']}/v1/slides/{name}/{region}").read()
    assert connection.slide(name).read_patch(101, 503, (1500, 900)).tobytes() == raw


def test_deep_zoom_tiles_properties_and_photographs_are_openslides(connection):
    slide = connection.slide("copied")
    ours, theirs = DeepZoomGenerator(slide), DeepZoomGenerator(THEIRS)
    assert ours.get_dzi("jpeg") == theirs.get_dzi("jpeg")
    for level, address in [(12, (4, 5)), (12, (8, 11)), (11, (0, 0)), (8, (0, 0))]:
        assert ours.get_tile(level, address) == theirs.get_tile(level, address)
    for name in ("vendor", "objective-power", "level-count", "level[0].downsample"):
        assert (
            slide.properties[f"openslide.{name}"]
            == THEIRS.properties[f"openslide.{name}"]
        )
    assert float(slide.properties["openslide.mpp-x"]) == float(
        THEIRS.properties["openslide.mpp-x"]
    )
    assert (
        slide.associated_images["label"].tobytes()
        == THEIRS.associated_images["label"].tobytes()
    )
    assert slide.color_profile is None
