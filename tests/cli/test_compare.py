import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

from inpaint.cli import main
from tests.batch import folders

NAME = "=1+1 'cat' & co.png"


@pytest.fixture
def picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = data.chelsea()[60:120, 120:200]
    Image.fromarray(pixels).save(NAME)
    return pixels


def test_compare_writes_pictures_a_table_a_report_and_its_command(picture, capsys):
    flags = ["--random", "0.4", "--seed", "3", "--methods", "biharmonic,tnnr,qtnn"]
    assert (
        main(["compare", NAME, *flags, "--set", "qtnn.rank=2", "--set", "rank=5", "-o", "out", "--jobs", "1"])
        == 0
    )
    rows = folders.rows(Path("out"))
    assert [(row["method"], row["rank"]) for row in rows] == [
        ("biharmonic", ""),
        ("tnnr", "5"),
        ("qtnn", "2"),
    ]
    mask, printed = np.asarray(Image.open("out/mask.png")) > 0, capsys.readouterr().out
    for row in rows:
        result = np.asarray(Image.open(f"out/{row['method']}.png"))
        assert np.array_equal(result[~mask], picture[~mask])
        assert float(row["psnr"]) == pytest.approx(peak_signal_noise_ratio(picture, result), abs=0.01)
        assert f"{float(row['psnr']):.2f}" in printed
        assert row["version"] == "1" and not row["picture"].startswith("=")

    report = Path("out/report.html").read_text("utf-8")
    assert "&#39;cat&#39; &amp; co" in report and NAME not in report
    assert report.count("<img") == report.count('src="data:image/png') > 10
    settings = ["--set", "tnnr.rank=5", "--set", "qtnn.rank=2"]
    command = shlex.split(Path("out/command.txt").read_text())
    assert command == ["inpaint", "compare", NAME, *flags, *settings, "-o", "out"]


def test_the_manuals_own_method_runs_and_a_broken_one_fails_only_its_own_cells(picture, capsys):
    manual = (Path(__file__).parents[2] / "docs/compare.md").read_text("utf-8")
    code, line = re.search(
        r"```python\n(.*?)```\s+```console\n\$ inpaint (.*?)\n", manual, re.DOTALL
    ).groups()
    assert len(code.splitlines()) <= 10
    Path("mine.py").write_text(code)
    Path("broken.py").write_text(
        "import os, time\n"
        "def hangs(image, mask): time.sleep(600)\n"
        "def dies(image, mask): return image if mask.mean() < 0.6 else os._exit(3)\n"
    )
    Path("photos").mkdir()
    Path(NAME).rename("photos/cat.png")
    assert main([*shlex.split(line), "--with", "dies=broken:dies", "--jobs", "1"]) == 1
    cells = {(row["mask"], row["method"]): row for row in folders.rows(Path("report"))}
    assert [key for key, row in cells.items() if row["error"]] == [("random75", "dies")]
    assert float(cells["random50", "nearest"]["psnr"]) > float(cells["random75", "nearest"]["psnr"]) > 20
    printed, said = capsys.readouterr()
    assert "cat.png, random75: dies failed" in said and "all masks" in printed

    flags = [
        "--random",
        "0.5",
        "--methods",
        "biharmonic",
        "--with",
        "hangs=broken:hangs",
        "--time-limit",
        "0.5",
    ]
    assert main(["compare", "photos", *flags, "-o", "report", "--jobs", "1"]) == 1
    kept, hung = folders.rows(Path("report"))
    assert kept == cells["random50", "biharmonic"] and "time limit of 0.5 seconds" in hung["error"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([NAME, "--methods", "auto,magic"], "no method 'magic'"),
        ([NAME, "--methods", ","], "names no method"),
        ([NAME, "--methods", "auto", "--set", "qtnn.rank=2"], "applies to none"),
        ([NAME, "--methods", "qtnn", "--set", "rank=-2"], "rank must be"),
        (["missing.png"], "missing.png"),
        ([NAME, "--baseline", "mine"], "baseline 'mine' is none"),
        ([NAME, "--with", "mine.fill"], "--with takes NAME=module:function"),
        ([NAME, "--with", "mine=absent:fill"], "no module 'absent'"),
        ([NAME, "--with", "mine=absent.py:fill"], "'absent.py' does not exist"),
        ([NAME, "--with", "auto=mine:fill"], "Two of the methods are named 'auto'"),
        ([NAME, "--results", "Masked=theirs"], "would replace others"),
        ([NAME, "--random", "0.50"], "Two of the masks are named 'random50'"),
        ([NAME, "--tolerance", "3"], "--tolerance goes with"),
        ([NAME, "--methods", "migan"], "inpaint models download migan"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(picture, capsys, monkeypatch, flags, words):
    monkeypatch.setenv("INPAINT_MODELS", "models")
    monkeypatch.delenv("INPAINT_MIGAN", raising=False)
    assert main(["compare", *flags, "--random", "0.5", "-o", "out"]) == 2
    assert words in capsys.readouterr().err
    assert not Path("out").exists()


def test_a_result_never_replaces_the_input(picture, capsys):
    Path(NAME).rename("auto.png")
    assert main(["compare", "auto.png", "--random", "0.5", "--methods", "auto", "-o", "."]) == 2
    assert "auto.png" in capsys.readouterr().err
    assert np.array_equal(np.asarray(Image.open("auto.png")), picture)
