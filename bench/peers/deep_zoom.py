"""OpenSlide's DeepZoom generator as a bare WSGI app, at Tilehouse's addresses, for the slides in SLIDES.

It has no web framework, no overlap and no colour conversion, and as much cache as Tilehouse.
"""

import io
import os
import re
from functools import cache
from pathlib import Path

from openslide import OpenSlide, OpenSlideCache
from openslide.deepzoom import DeepZoomGenerator

TILE = re.compile(r"/dzi/([^/]+)_files/(\d+)/(\d+)_(\d+)\.jpeg")


@cache
def generator(name):
    slide = OpenSlide(Path(os.environ["SLIDES"]) / name)
    slide.set_cache(OpenSlideCache(128 * 2**20))
    return DeepZoomGenerator(slide, tile_size=256, overlap=0)


def app(environ, start_response):
    name, level, column, row = TILE.fullmatch(environ["PATH_INFO"]).groups()
    body = io.BytesIO()
    tile = generator(name).get_tile(int(level), (int(column), int(row)))
    tile.save(body, "jpeg", quality=75)
    headers = [("Content-Type", "image/jpeg"), ("Content-Length", str(body.tell()))]
    start_response("200 OK", headers)
    return [body.getvalue()]
