import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from inpaint.batch.settings import default_settings, same_settings, settings_of
from inpaint.cli import main
from inpaint.jobs.job import FillJob, MaskSource
from tests.shots import HOLE, SCENE, psnr, retaken, with_figure

PICTURE, FIGURE = with_figure(SCENE, 100, 60)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    for name, pixels in {
        "in/a.png": PICTURE,
        "b.jpg": retaken(SCENE),
        "c.png": retaken(SCENE, -2),
        "mask.png": HOLE,
    }.items():
        Image.fromarray(pixels).save(name, quality=95)


def test_passers_by_are_removed_and_the_picture_is_no_shot_of_itself(capsys):
    command = "fill in/a.png --mask-moving --shot in/a.png --shot b.jpg --shot c.png -o out.png --json"
    assert main(command.split()) == 0
    summary = json.loads(capsys.readouterr().out)
    assert [shot["name"] for shot in summary["from_shots"]] == ["b.jpg", "c.png"]
    assert sum(shot["pixels"] for shot in summary["from_shots"]) == summary["filled"]
    assert summary["notes"] == ["The shot 'a.png' is the picture itself, so it was not used."]
    assert psnr(np.asarray(Image.open("out.png")), SCENE, FIGURE) > 30


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--mask mask.png --shot b.jpg --shot bad.jpg -o out.png", "'bad.jpg'"),
        ("--mask mask.png --shot b.jpg -o b.jpg", "'b.jpg'"),
        ("--mask-moving --shot b.jpg -o out.png", "at least two other shots"),
        ("--mask mask.png -o out.png" + " --shot b.jpg" * 17, "the limit is 16"),
    ],
)
def test_a_fault_is_named(flags, message, tmp_path, capsys):
    (tmp_path / "bad.jpg").write_text("not a picture")
    assert main(["fill", "in/a.png", *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_batch_is_done_again_when_a_shot_changes():
    job = FillJob(Path("in/a.png"), Path("out.png"), MaskSource(Path("mask.png")), shots=(Path("c.png"),))
    assert job.with_paths(lambda role, path: "moved" / path).shots == (Path("moved/c.png"),)
    before = json.loads(json.dumps(settings_of(job)))
    assert same_settings(before, settings_of(job), default_settings(job))
    Image.fromarray(SCENE).save("c.png")
    assert not same_settings(before, settings_of(job), default_settings(job))
