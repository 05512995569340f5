"""Video files go through `fill` and `batch` like pictures."""

import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from inpaint.cli import main
from inpaint.errors import InputError
from inpaint.jobs.following import frame_at
from tests.clips import block, packets_of, pan, psnr, read_video, stamped, write_video


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").mkdir()
    write_video(tmp_path / "in/clip.mp4", stamped(pan(10, (4, 0)), block()), options={"qp": "0"})
    Image.fromarray(block()).save(tmp_path / "logo.png")
    return tmp_path


def run(command):
    return main([*command.split(), "--method", "smooth"])


@pytest.mark.parametrize("mask", ["--mask logo.png", "--mask-color magenta --grow 2"])
def test_a_logo_is_removed_and_all_else_is_kept(folder, capsys, mask):
    assert run(f"fill in/clip.mp4 {mask} -o out.mkv --quality 100 --json") == 0
    summary, before, after = (
        json.loads(capsys.readouterr().out),
        read_video("in/clip.mp4"),
        read_video("out.mkv"),
    )
    far = ~block((30, 62), (46, 82))
    assert (summary["frames"], list(summary["used"])) == (10, ["other frames"])
    assert psnr(pan(10, (4, 0)), after, block()) > 30
    assert np.array_equal(after[:, far], before[:, far])
    sound = [[data for _, data in packets_of(name, "audio")] for name in ("in/clip.mp4", "out.mkv")]
    assert sound[0] == sound[1]


def test_a_folder_gives_each_frame_its_mask_in_the_order_of_their_numbers(folder, capsys):
    (folder / "masks").mkdir()
    for number in range(1, 11):
        Image.fromarray(block() & (number == 10)).save(f"masks/{number}.png")
    assert run("fill in/clip.mp4 --mask masks -o out.mp4 --quality 100") == 0
    changed = (read_video("out.mp4") != read_video("in/clip.mp4")).any(axis=(1, 2, 3))
    assert changed.tolist() == [False] * 9 + [True]
    (folder / "masks/3.png").unlink()
    assert run("fill in/clip.mp4 --mask masks -o other.mp4") != 0
    assert "has 9 masks, but 'clip.mp4' has 10 frames" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fill in/clip.mp4 --mask logo.png -o out.gif", "of a clip must end in .mp4"),
        ("fill in/clip.mp4 --mask logo.png -o out.webm", "cannot hold the clip's sound unchanged"),
        ("fill in/clip.mp4 --mask logo.png -o in/clip.mp4", "is also an input"),
        ("fill logo.png --mask logo.png -o out.mp4", "'logo.png' is no clip"),
        ("fill logo.png --mask in/clip.mp4 -o out.png", "The mask 'clip.mp4' is a video file"),
        ("fill in/clip.mp4 --select 5,5@10 -o out.mp4", "There is no frame 10"),
        ("fill in/clip.mp4 --random 0.5 -o out.mp4", "takes --mask, --select, --mask-text or"),
        ("fill logo.png --select 5,5@1 -o out.png", "leave out the @"),
    ],
)
def test_what_cannot_be_done_is_refused_and_leaves_nothing(folder, capsys, command, message):
    assert run(command) != 0
    assert message in capsys.readouterr().err
    assert {path.name for path in folder.iterdir()} == {"in", "logo.png"}


def test_a_moment_is_a_frame_or_a_time():
    times = np.array([0, 0.04, 0.5, 61, 62])
    assert [frame_at(moment, times) for moment in ("2", "0s", "0.04s", "1s", "1:01.5")] == [2, 0, 1, 2, 3]
    with pytest.raises(InputError, match="no frame at 2:00"):
        frame_at("2:00", times)


def test_a_batch_fills_clips_beside_pictures_and_resumes(folder, capsys):
    Image.fromarray(pan(1)[0]).save("in/still.png")
    for done in ("2 filled, 0 skipped", "0 filled, 2 skipped"):
        assert run("batch in --mask logo.png -o out --format jpg --jobs 1") == 0
        assert done in capsys.readouterr().out
    assert psnr(pan(10, (4, 0)), read_video("out/clip.mp4"), block()) > 28
    assert (folder / "out/still.jpg").exists()


def test_a_picture_is_filled_without_loading_opencv_or_pyav(folder):
    Image.fromarray(pan(1)[0]).save("still.png")
    script = "import sys, inpaint.cli as c; c.main(sys.argv[1:]); print({'av', 'cv2'} & set(sys.modules))"
    command = ["fill", "still.png", "--mask", "logo.png", "-o", "out.png", "--method", "biharmonic"]
    printed = subprocess.run([sys.executable, "-c", script, *command], capture_output=True, text=True).stdout
    assert printed.splitlines()[-1] == "set()" and (folder / "out.png").exists()
