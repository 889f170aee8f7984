import shutil

import pytest

import tilehouse
from tilehouse.sources.command import program, split


def test_a_windows_command_line_keeps_its_backslashes_and_loses_its_quotes():
    line = r'"C:\Program Files\nodejs\node.exe" \\host\share\tilehouse.js'
    assert split(line, windows=True) == [
        r"C:\Program Files\nodejs\node.exe",
        r"\\host\share\tilehouse.js",
    ]


@pytest.mark.parametrize("folder", ["", "node_modules/.bin"])
def test_npms_batch_file_is_passed_over_for_its_script(folder, tmp_path, monkeypatch):
    script = tmp_path / "node_modules/tilehouse/bin/tilehouse.js"
    batch = tmp_path / folder / "tilehouse.CMD"
    for path in (script, batch):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o755)
    monkeypatch.setenv("TILEHOUSE_COMMAND", str(batch))
    assert program() == [shutil.which("node"), str(script)]


def test_a_script_without_node_says_so(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(tilehouse.UnreachableError, match=r"needs Node\.js"):
        program()


def test_a_drive_letter_is_not_a_scheme(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tilehouse.TilehouseError, match="a server's address"):
        tilehouse.connect("D://slides")
