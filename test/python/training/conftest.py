import json
import multiprocessing
import subprocess

import pytest
from cohort import GRID, SLIDES, command, ingest

import tilehouse

# A fork server hands datasets over by pickling, as spawn does, but imports torch only once.
multiprocessing.set_forkserver_preload(["torch", "tilehouse"])


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    store = tmp_path_factory.mktemp("cohort") / "store"
    ingest(store, {f"s{number}.tif": number for number in range(SLIDES)})
    return store


@pytest.fixture(scope="session")
def served(folder):
    arguments = command(
        folder, "serve", "--host", "127.0.0.1", "--port", 0, "--workers", 1, "--json"
    )
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            text = server.stdout.readline()
            while not text.rstrip().endswith("}") and (
                line := server.stdout.readline()
            ):
                text += line
            yield tilehouse.connect(json.loads(text)["url"])
        finally:
            server.terminate()


@pytest.fixture(scope="session")
def grid(folder):
    return tilehouse.PatchDataset(tilehouse.connect(folder), GRID)
