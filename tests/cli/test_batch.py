import json
import subprocess
import sys

import numpy as np
import psutil
import pytest
import tifffile

from inpaint.cli import main
from tests.batch.folders import make_pictures, results, table, wait_until
from tests.files.samples import box, opened, save, scene

BATCH = ["batch", "in", "--mask", "mask.png", "-o", "out", "--method", "biharmonic"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / "mask.png", box())
    return tmp_path


def test_a_bad_file_is_reported_and_the_rest_go_on(folder, capsys):
    make_pictures(folder / "in", ["a.png", "b.png", "c.jpg"])
    (folder / "in/b.png").write_bytes((folder / "in/b.png").read_bytes()[:99])
    assert main([*BATCH, "--jobs", "1", "--format", "PNG"]) == 2
    assert capsys.readouterr() == (
        "out/results.csv: 2 filled, 0 skipped as done, 1 failed\n",
        "inpaint: b.png: The picture 'b.png' is a truncated or damaged PNG file.\n"
        "inpaint: 1 of 3 pictures failed.\n",
    )
    statuses = {
        name: (row["version"], row["status"], row["output"]) for name, row in table(folder / "out").items()
    }
    assert statuses == {
        "a.png": ("1", "filled", "a.png"),
        "b.png": ("1", "failed", ""),
        "c.jpg": ("1", "filled", "c.png"),
    }

    main(["fill", "in/a.png", "--mask", "mask.png", "-o", "alone.png", "--method", "biharmonic"])
    assert results(folder / "out")["a.png"] == (folder / "alone.png").read_bytes()
    (folder / "in/b.png").unlink()
    assert main([*BATCH, "--format", "png"]) == 0


def test_a_killed_run_goes_on_where_it_stopped(folder, capsys):
    make_pictures(folder / "in", [f"{number:02}.png" for number in range(40)], (144, 192))
    with subprocess.Popen(
        [sys.executable, "-m", "inpaint", *BATCH, "--jobs", "1"], stderr=subprocess.DEVNULL
    ) as run:
        try:
            wait_until(lambda: (folder / "out/05.png").exists())
            workers = psutil.Process(run.pid).children(recursive=True)
        finally:
            run.kill()
    wait_until(lambda: not any(map(is_alive, workers)))
    early = results(folder / "out")
    assert all(opened(folder / "out" / name).size == (192, 144) for name in early)
    assert list((folder / "out").glob(".*.part"))  # the table's draft

    assert main([*BATCH, "--jobs", "2", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert len(early) - 2 <= summary["skipped"] <= len(early) < 40
    assert (summary["version"], summary["skipped"] + summary["filled"]) == (1, 40)
    assert len(results(folder / "out")) == len(table(folder / "out")) == 40
    assert not list((folder / "out").glob(".*.part"))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_folder_is_repaired_from_its_infrared(folder):
    clean = scene((96, 128)).astype(np.uint16) * 257
    scan = np.dstack([clean, np.full((96, 128), 60000, np.uint16)])
    scan[40:44, 50:54] //= 4
    (folder / "in").mkdir()
    tifffile.imwrite(folder / "in/scan.tif", scan, photometric="rgb", extrasamples=["unassalpha"])
    assert main(["batch", "in", "--repair", "--infrared", "alpha", "-o", "out", "--jobs", "1"]) == 0
    assert np.abs(tifffile.imread(folder / "out/scan.tif")[..., :3].astype(int) - clean).max() < 2000


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--mask", "mask.png", "--scratches"], "--scratches goes with --repair"),
        (["--mask", "mask.png", "--sensitivity", "0"], "--sensitivity goes with --repair"),
        (["--repair", "--method", "smooth"], "--method does not go with --repair"),
        (["--repair", "--grow", "2"], "--grow does not go with --repair"),
    ],
)
def test_a_flag_that_would_do_nothing_is_refused(capsys, flags, words):
    assert main(["batch", "in", "-o", "out", *flags]) == 2
    assert words in capsys.readouterr().err


def test_an_unknown_format_is_refused(capsys):
    assert main([*BATCH, "--format", "psd"]) == 2
    assert "no format 'psd'" in capsys.readouterr().err


@pytest.mark.parametrize("address", ["", "8786", "ftp://127.0.0.1:0"])
def test_a_malformed_address_is_refused(folder, capsys, address):
    make_pictures(folder / "in", ["a.png"])
    assert main([*BATCH, "--scheduler", address]) == 2
    assert "must be like tcp://HOST:8786" in capsys.readouterr().err


def test_a_scheduler_without_dask_says_what_to_install(folder, capsys, monkeypatch):
    make_pictures(folder / "in", ["a.png"])
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main([*BATCH, "--scheduler", "127.0.0.1:0"]) == 2
    assert "`cluster` extra" in capsys.readouterr().err
    assert not (folder / "out").exists()
