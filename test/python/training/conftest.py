import multiprocessing

import pytest
import torch
from cohort import GRID, SLIDES, ingest
from stores import serving

import tilehouse

# A fork server hands datasets over by pickling, as spawn does, but imports torch only once.
multiprocessing.set_forkserver_preload(["torch", "tilehouse"])
torch.set_num_threads(1)


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    store = tmp_path_factory.mktemp("cohort") / "store"
    ingest(store, {f"s{number}.tif": number for number in range(SLIDES)})
    return store


@pytest.fixture(scope="session")
def served(folder):
    with serving(folder) as url:
        yield tilehouse.connect(url)


@pytest.fixture(scope="session")
def grid(folder):
    return tilehouse.PatchDataset(tilehouse.connect(folder), GRID)
