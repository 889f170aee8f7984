import importlib
import re
from pathlib import Path

from stores import command

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_the_example_learns_the_demo_slides_layers(tmp_path, capsys, monkeypatch):
    command(tmp_path / "store", "demo")
    monkeypatch.syspath_prepend(EXAMPLES)
    importlib.import_module("train_patches").main(tmp_path / "store")
    output = capsys.readouterr().out
    scores = [float(score) for score in re.findall(r"accuracy (\S+)", output)]
    # Chance is a third.
    assert scores[0] < 0.5 and scores[-1] > 0.8, output
