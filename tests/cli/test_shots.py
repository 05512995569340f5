import json

import numpy as np
import pytest
from PIL import Image

from inpaint.cli import main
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


def test_a_batch_fills_its_own_shots_too_and_is_done_again_when_a_shot_changes(capsys):
    def batch():
        command = (
            "batch in --mask mask.png --method smooth --shot in/a.png --shot c.png --jobs 1 -o out --json"
        )
        assert main(command.split()) == 0
        return json.loads(capsys.readouterr().out)["filled"]

    assert [batch(), batch()] == [1, 0]
    assert psnr(np.asarray(Image.open("out/a.png")), SCENE, HOLE) > 30
    Image.fromarray(SCENE).save("c.png")
    assert batch() == 1
