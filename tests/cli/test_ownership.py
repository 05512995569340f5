"""No command destroys a file that is not its own, or shows a private picture to others."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import unicodedata
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from inpaint.batch.ledger import SET_ASIDE, open_ledger
from inpaint.cli import batch, compare, main
from tests.batch.folders import inline_runner, make_pictures, results, table
from tests.files.samples import save, scene

FILL = "fill in/a.png --mask mask.png --method smooth -o out/a.png"
BATCH = "batch in --mask mask.png --method smooth -o out"
COMPARE = "compare in --mask mask.png --methods smooth -o out"
LONE = "compare in/a.png --mask mask.png --methods smooth -o out"
WRITERS = [
    (FILL, "a.png"),
    (FILL + " --save-mask out/used.png", "used.png"),
    ("repair in/a.png --no-scratches -o out/a.png", "a.png"),
    (BATCH, "a.png"),
    (BATCH, "results.csv"),
    (COMPARE, "cases/a.png/mask/smooth.png"),
    (LONE, "report.html"),
]


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch, blank_plots):
    monkeypatch.chdir(tmp_path)
    make_pictures(Path("in"), ["a.png"])
    save(Path("mask.png"), np.eye(48, 64, dtype=bool))
    Path("out").mkdir()
    for command in (batch, compare):
        monkeypatch.setattr(command, "open_runner", lambda *arguments: nullcontext(inline_runner()))


def run(command):
    return main(command.split())


@pytest.mark.parametrize(("command", "name"), WRITERS)
def test_only_an_empty_or_unchanged_own_file_is_replaced(command, name, capsys):
    (file := Path("out", name)).parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(b"mine")
    assert run(command) == 2 and "--overwrite" in capsys.readouterr().err
    assert [path for path in Path("out").rglob("*") if path.is_file()] == [
        file
    ] and file.read_bytes() == b"mine"
    file.write_bytes(b"")
    assert run(command) == run(command) == 0
    file.write_bytes(b"retouched")
    assert run(command) == 2 and file.read_bytes() == b"retouched"
    assert run(command + " --overwrite") == 0 and file.read_bytes() != b"retouched"


def test_a_retouched_result_stays_and_the_rest_of_its_batch_goes_on():
    assert run(BATCH) == 0
    Path("out/a.png").write_bytes(b"retouched")
    make_pictures(Path("in"), ["b.png"])
    assert run(BATCH) == 2 and Path("out/a.png").read_bytes() == b"retouched"
    assert [row["status"] for row in table(Path("out")).values()] == ["failed", "filled"]


def test_a_batch_is_its_own_when_moved_and_when_its_record_is_deleted():
    assert run(BATCH) == 0
    shutil.copytree("out", "moved")
    assert run(BATCH.replace("-o out", "-o moved --grow 1")) == 0
    Path("out/.inpaint-batch.sqlite").unlink()
    assert run(BATCH) == 0 and table(Path("out"))["a.png"]["status"] == "filled"


def test_a_file_that_a_killed_run_may_have_written_is_kept_aside():
    with open_ledger(Path("out"), "batch") as ledger:
        ledger.claim(Path("a.png"))
    Path("out/a.png").write_bytes(b"unrecorded")
    assert run(BATCH) == 0 and Path("out", SET_ASIDE, "1/a.png").read_bytes() == b"unrecorded"


@pytest.mark.parametrize(("held", "command"), [("batch", COMPARE), ("batch", LONE), ("comparison", BATCH)])
def test_a_batch_and_a_comparison_do_not_share_a_folder(held, command, capsys):
    with open_ledger(Path("out"), held):
        assert run(command) == 2 and f"Another {held}" in capsys.readouterr().err
    assert [path.name for path in Path("out").iterdir()] == [f".inpaint-{held}.sqlite"]


def test_another_batchs_results_are_no_inputs_but_their_neighbours_are():
    assert run(BATCH.replace("-o out", "-o in/clean")) == 0
    make_pictures(Path("in"), ["clean/own.png"])
    assert run(BATCH) == 0 and results(Path("out")).keys() == {"a.png", "clean/own.png"}


@pytest.mark.parametrize("forms", [("NFC", "NFD"), ("NFD", "NFC")])
def test_names_pair_in_either_unicode_form(forms):
    picture, mask = (unicodedata.normalize(form, "été/ça.png") for form in forms)
    make_pictures(Path("photos"), [picture])
    Path("masks", mask).parent.mkdir(parents=True)
    shutil.copy("mask.png", Path("masks", mask))
    assert run("batch photos --mask masks --method smooth -o out") == 0 and Path("out", picture).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
@pytest.mark.parametrize("command", [FILL + " --save-mask out/used.png", BATCH, LONE])
@pytest.mark.parametrize("mode", [0o600, 0o640])
def test_a_result_is_no_more_readable_than_its_input(command, mode):
    assert run(command) == 0
    save(Path("in/a.png"), scene()).chmod(mode)
    assert run(command) == 0
    shown = [path for path in Path("out").rglob("*") if path.suffix in (".png", ".html")]
    assert shown and {path.stat().st_mode & 0o777 & ~mode for path in shown} == {0}


@pytest.mark.parametrize("command", [FILL, BATCH, LONE])
def test_a_full_disk_is_no_bad_input(command, monkeypatch, capsys):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert run(command) == 1 and "no space left" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_stopped_save_leaves_no_draft(name):
    program = (
        "import os, pathlib, signal; from inpaint.files import atomic_write\n"
        f"with atomic_write(pathlib.Path('out/a.png')): os.kill(os.getpid(), signal.{name})"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == -getattr(signal, name)
    assert len(list(Path("out").iterdir())) == (name == "SIGKILL")
    assert run(FILL) == 0 and [path.name for path in Path("out").iterdir()] == ["a.png"]
