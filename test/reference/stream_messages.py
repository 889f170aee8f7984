"""Runs the Python of docs/streams.md on a scan: `stream_messages.py URL FILE`."""

import re
import sys
from pathlib import Path

import numpy as np

page = (Path(__file__).parents[2] / "docs/streams.md").read_text(encoding="utf-8")
with np.load(sys.argv[2]) as scan:
    # Big-endian, with the first axis fastest, is as good as any other layout.
    frames = [np.asfortranarray(frame).astype(">u4") for frame in scan["data"]]
    names = {"url": sys.argv[1], "frames": frames, "positions": scan["scan"]}
exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)  # noqa: S102
print(len(frames))
