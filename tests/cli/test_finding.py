"""--mask-text, --select and --within, and the flags for the file that comes back."""

import json
import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageSequence
from skimage import data

import inpaint
from inpaint.cli import batch, main
from inpaint.jobs import frames
from inpaint.jobs.captions import steady
from tests.batch.folders import inline_runner, table
from tests.detection.test_marks import cracked
from tests.detection.test_text import captioned


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch, "open_runner", lambda *arguments: nullcontext(inline_runner()))
    Path("in").mkdir()


def run(words):
    return main(words.split())


def read(name):
    return np.asarray(Image.open(name))


def signed(height, width):
    """A sign at the top, which is to stay, and a stamp in the bottom right corner."""
    scene = np.asarray(Image.fromarray(data.chelsea()).resize((width, height)))
    first, sign = captioned(scene, (10, 10), 20, "Fresh bread")
    return *captioned(first, (width - 105, height - 30), 18, "24 12 2026", outline=1), sign


def test_a_corner_in_percent_holds_for_mixed_sizes_and_orientations():
    wanted = {"wide": signed(160, 260), "tall": signed(300, 230), "turned": signed(200, 240)}
    exif = Image.Exif()
    exif[0x0112] = 6
    for name, (pixels, _, _) in wanted.items():
        stored, tags = (np.rot90(pixels), {"exif": exif}) if name == "turned" else (pixels, {})
        Image.fromarray(stored).save(f"in/{name}.png", **tags)
    Image.fromarray(data.chelsea()[:90, :90]).save("in/none.png")
    command = "batch in --mask-text --within 50%,75%,100%,100% --set effort=fast -o out"
    assert run(command) == 0
    for name, (pixels, stamp, _) in wanted.items():
        changed = (read(f"out/{name}.png") != pixels).any(axis=2)
        assert changed[stamp].mean() > 0.95 and not changed[: len(pixels) * 3 // 4].any()
    row = table(Path("out"))["none.png"]
    assert (row["status"], row["filled"]) == ("filled", "0") and "No text was found" in row["message"]
    assert np.array_equal(read("out/none.png"), read("in/none.png"))

    for more, status in (("", "skipped"), ("--sensitivity 0.4", "filled")):
        assert run(f"{command} {more}") == 0
        assert {row["status"] for row in table(Path("out")).values()} == {status}


def test_text_that_stays_is_not_copied(monkeypatch):
    pixels, _, sign = signed(160, 260)
    Image.fromarray(pixels).save("a.png")
    Image.fromarray(np.mgrid[:160, :260][0] > 100).save("low.png")
    sources = []

    def fill(*arguments, **keywords):
        sources.append(keywords["source"])
        return inpaint.fill(*arguments, **keywords)

    monkeypatch.setattr(frames, "fill", fill)
    assert run("fill a.png --mask-text --within low.png --set effort=fast -o b.png") == 0
    assert not sources[0][sign].any() and sources[0][60:100].all()


def test_a_still_caption_does_not_flicker_and_a_new_one_gets_its_own_mask():
    shots = []
    for number in range(5):
        scene = data.chelsea()[80:200, 100:340].copy()
        scene[5:25, 20 * number : 20 * number + 20] = 0
        shots.append(
            Image.fromarray(captioned(scene, (10, 80), 20, "Hold on" if number < 3 else "Off we go, then")[0])
        )
    shots[0].save("a.png", save_all=True, append_images=shots[1:], duration=100)
    assert run("fill a.png --mask-text --set effort=fast -o b.png") == 0
    results = [np.asarray(frame.convert("RGB"))[60:] for frame in ImageSequence.Iterator(Image.open("b.png"))]
    assert np.array_equal(results[0], results[1]) and np.array_equal(results[0], results[2])
    assert np.array_equal(results[3], results[4])
    assert np.array_equal(results[0][:, 120:], np.asarray(shots[0])[60:, 120:])
    assert np.abs(results[4] - data.chelsea()[140:200, 100:340].astype(int)).max() < 110


def test_a_caption_that_one_frame_misses_is_handed_on_only_while_it_shows():
    pictures = np.random.default_rng(0).integers(0, 200, (4, 20, 40, 3), np.uint8)
    pictures[:3, 7:13, 7:33] = 255
    masks = np.zeros((4, 20, 40), bool)
    masks[1, 5:15, 5:35] = True
    steady(pictures, masks)
    assert masks.sum(axis=(1, 2)).tolist() == [300, 300, 300, 0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            "fill a.png --mask-text --within 500,0,600,10",
            "lies outside the picture, which is 64×48 (in 'a.png')",
        ),
        ("fill a.png --mask-text --within 90%,0,10%,10", "is empty"),
        ("fill a.png --mask-text --within 1,2,3", "is not a box"),
        ("fill a.png --mask-text --within no.png", "'no.png' does not exist"),
        ("fill a.png --random 0.1 --within 0,0,9,9", "--within goes with --mask-text"),
        ("fill a.png --random 0.1 --sensitivity 0.3", "--sensitivity goes with --mask-text"),
        ("fill a.png --select 70,10", "outside the picture"),
        ("fill a.png --select 9,9,9,20", "empty"),
        ("fill a.png --select 1,2,3", "is not a point X,Y or a box"),
        ("fill a.png " + "--select 1,2 " * 33, "the limit is 32"),
        ("fill a.png --select 5,5", "inpaint models download sam"),
        ("batch . --select 5,5", "inpaint models download sam"),
        ("repair a.png --within 0,60,9,70", "lies outside"),
        ("repair a.png --quality 0", "from 1 to 100"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(words, message, capsys, monkeypatch):
    monkeypatch.setenv("INPAINT_MODELS", "nowhere")
    Image.fromarray(data.coffee()[:48, :64]).save("a.png")
    try:
        status = run(f"{words} -o b.png")
    except SystemExit as stopped:
        status = stopped.code
    assert status == 2 and message in capsys.readouterr().err and not Path("b.png").exists()


@pytest.mark.usefixtures("sam_weights")
def test_each_select_takes_one_more_thing():
    picture = Image.fromarray(data.grass()[:200, :300] // 3 + 90).convert("RGB")
    for box, colour in (((30, 40, 130, 150), "red"), ((170, 50, 270, 160), "blue")):
        ImageDraw.Draw(picture).ellipse(box, colour)
    picture.save("a.png")
    assert run("fill a.png --select 80,95 --select 55%,22%,92%,83% -o b.png") == 0
    assert np.ptp(read("b.png"), axis=2).max() < 40


def test_a_stroke_mends_only_the_damage_under_it(capsys):
    clean = data.chelsea()[150:278, 240:440]
    damaged, opacity = cracked(clean, 2)
    Image.fromarray(damaged).save("a.png")
    assert run("repair a.png --within 0,0,50%,100% --save-mask found.png --json -o b.png") == 0
    mask, crack = read("found.png") > 0, opacity > 0.5
    assert mask[:, :100][crack[:, :100]].mean() > 0.9 and mask.mean() < 0.05
    assert np.array_equal(read("b.png")[:, 100:], damaged[:, 100:])
    assert json.loads(capsys.readouterr().out)["filled"] == mask.sum()


def test_repair_says_what_it_left_and_which_sensitivity_takes_it(capsys):
    pixels = np.full((40, 40), 100, np.uint8)
    pixels[10, 10], pixels[30, 30] = 112, 200
    Image.fromarray(pixels).save("a.png")
    assert run("repair a.png -o b.png") == 0
    assert "Left 1 more pixel that may be damage or detail; sensitivity 0.65 would" in capsys.readouterr().err
    assert run("repair a.png --sensitivity 0.65 -o c.png") == 0
    assert (read("b.png")[10, 10], read("c.png")[10, 10]) == (112, 100)


@pytest.mark.parametrize(
    ("words", "result"),
    [
        ("fill in/a.jpg --random 0.1 --method smooth -o b.jpg", "b.jpg"),
        ("repair in/a.jpg --overwrite -o in/a.jpg", "in/a.jpg"),
        ("batch in --repair -o out", "out/a.jpg"),
    ],
)
def test_keep_date_gives_the_result_the_pictures_time(words, result, photo):
    Image.fromarray(photo).save("in/a.jpg")
    os.utime("in/a.jpg", (1e9, 1e9))
    assert run(f"{words} --keep-date") == 0
    assert Path(result).stat().st_mtime == 1e9


def test_quality_reaches_the_encoder_and_a_batchs_record(photo):
    Image.fromarray(photo).save("in/a.webp", quality=70)
    sizes = {}
    for quality in ("20", "same", "95"):
        assert run(f"batch in --generate blocks --method smooth --quality {quality} -o out") == 0
        sizes[quality] = Path("out/a.webp").stat().st_size
    assert sizes["20"] < sizes["same"] < min(sizes["95"], 1.3 * Path("in/a.webp").stat().st_size)


@pytest.mark.parametrize("kind", ["cut-out", "data"])
def test_alpha_says_what_the_last_channel_holds(kind, photo):
    pixels = np.dstack([photo, np.where(np.arange(128) < 40, 200, 0)[None].repeat(96, 0).astype(np.uint8)])
    mask = np.hypot(*(np.mgrid[:96, :128] - np.array([48, 90])[:, None, None])) < 6
    Image.fromarray(pixels).save("a.png")
    Image.fromarray(mask).save("mask.png")
    assert run(f"fill a.png --mask mask.png --alpha {kind} -o b.png") == 0
    assert (read("b.png")[mask][:, :3].mean() > 0.7 * photo[mask].mean()) == (kind == "data")
