"""A server that asks for tokens. tokens.test.js starts it, with the slide "a" of 100 × 80."""

import multiprocessing
import os
import pickle
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import tilehouse
from tilehouse.sources.remote import RemoteStore

SERVER, READER, WRITER = (os.environ[name] for name in ("SERVER", "READER", "WRITER"))


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("TILEHOUSE_TOKEN", raising=False)


def test_the_given_token_goes_before_the_environments(monkeypatch):
    monkeypatch.setenv("TILEHOUSE_TOKEN", f"{READER}\n")
    assert tilehouse.connect(SERVER).slide("a").dimensions == (100, 80)
    with pytest.raises(tilehouse.AccessError, match="may only read"):
        tilehouse.connect(SERVER).create_features("f", 3)
    tilehouse.connect(SERVER, token=WRITER).create_features("f", 3)


@pytest.mark.parametrize(
    ("token", "message"),
    [
        (None, "pass token= to connect, or set TILEHOUSE_TOKEN"),
        ("th_wrong", "unknown, expired or revoked"),
        (f"{READER}\n{READER}", "Copy it again"),
    ],
    ids=["none", "wrong", "two lines"],
)
def test_a_refusal_names_the_cause_and_not_the_token(token, message):
    with pytest.raises(tilehouse.AccessError, match=message) as refusal:
        tilehouse.connect(SERVER, token=token).slide("a")
    assert READER not in str(refusal.value)


def test_a_large_write_hears_why_it_was_refused():
    server = tilehouse.connect(SERVER, token=READER)._source
    with pytest.raises(tilehouse.AccessError, match="may only read"):
        server.json("PUT", "/v1/slides/large", "x" * 2**25)


def read_corner(slide):
    assert slide.read_patch(0, 0, 8).shape == (8, 8, 3)


def test_a_spawned_worker_has_the_token_and_a_saved_pickle_has_not(monkeypatch):
    monkeypatch.setenv("TILEHOUSE_TOKEN", READER)
    slide = tilehouse.connect(SERVER).slide("a")
    monkeypatch.delenv("TILEHOUSE_TOKEN")
    assert READER.encode() not in pickle.dumps(slide)
    worker = multiprocessing.get_context("spawn").Process(
        target=read_corner, args=[slide]
    )
    worker.start()
    worker.join()
    assert worker.exitcode == 0


def test_a_given_token_survives_pickling():
    store = pickle.loads(pickle.dumps(tilehouse.connect(SERVER, token=READER)))
    assert store.slide("a").dimensions == (100, 80)


def test_the_private_server_of_a_store_with_tokens_admits_its_program_alone():
    source = RemoteStore(os.environ["STORE"], 300)
    assert tilehouse.Connection(source).slide("a").dimensions == (100, 80)
    with pytest.raises(tilehouse.AccessError):
        tilehouse.connect(source._address).slide("a")


class Teapot(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_error(418)


def test_a_certificate_is_trusted_only_through_its_authoritys_file(tmp_path):
    cert, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*make.split(), *names, "-out", cert, "-keyout", key], check=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(cert, key)
    with HTTPServer(("127.0.0.1", 0), Teapot) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"https://127.0.0.1:{server.server_port}"
        with pytest.raises(tilehouse.UnreachableError, match="ca_file="):
            tilehouse.connect(url).slide("a")
        trusting = pickle.loads(pickle.dumps(tilehouse.connect(url, ca_file=cert)))
        with pytest.raises(tilehouse.TilehouseError, match="answered 418"):
            trusting.slide("a")
        server.shutdown()
