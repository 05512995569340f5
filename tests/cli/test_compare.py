import csv
import shlex
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

from inpaint.cli import build_parser, main
from inpaint.cli.arguments import mask_source
from inpaint.compare.plan import Plan
from inpaint.jobs.inputs import MaskSource

NAME = "=1+1 'cat' & co.png"


@pytest.fixture
def picture(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pixels = data.chelsea()[60:120, 120:200]
    Image.fromarray(pixels).save(NAME)
    return pixels


def test_compare_writes_pictures_a_table_a_report_and_its_command(picture, capsys):
    flags = ["--random", "0.4", "--seed", "3", "--methods", "biharmonic,tnnr,qtnn"]
    assert main(["compare", NAME, *flags, "--set", "qtnn.rank=2", "--set", "rank=5", "-o", "out"]) == 0
    with Path("out/results.csv").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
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


@pytest.mark.parametrize(
    "mask",
    [
        MaskSource(file=Path("a mask.png"), invert=True, grow=2),
        MaskSource(kind="text", seed=4),
        MaskSource(from_alpha=True),
        MaskSource(colour="#ff00ff", tolerance=0),
    ],
)
def test_the_command_repeats_every_kind_of_mask(mask):
    command = Plan(Path("-a.png"), mask, {"auto": {}}, Path("out"), Path("clean.png")).command()
    arguments = build_parser().parse_args(shlex.split(command)[1:])
    assert mask_source(arguments) == mask
    assert (arguments.image, arguments.reference) == (Path("-a.png"), Path("clean.png"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ([NAME, "--methods", "auto,magic"], "no method 'magic'"),
        ([NAME, "--methods", ","], "names no method"),
        ([NAME, "--methods", "auto", "--set", "qtnn.rank=2"], "applies to none"),
        ([NAME, "--methods", "qtnn", "--set", "rank=-2"], "rank must be"),
        (["missing.png"], "missing.png"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(picture, capsys, flags, words):
    assert main(["compare", *flags, "--random", "0.5", "-o", "out"]) == 2
    assert words in capsys.readouterr().err
    assert not Path("out").exists()


def test_a_result_never_replaces_the_input(picture, capsys):
    Path(NAME).rename("auto.png")
    assert main(["compare", "auto.png", "--random", "0.5", "--methods", "auto", "-o", "."]) == 2
    assert "auto.png" in capsys.readouterr().err
    assert np.array_equal(np.asarray(Image.open("auto.png")), picture)
