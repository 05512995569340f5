"""Filling from other shots, in Chromium and through /fill."""

import numpy as np
import pytest
from gradio_client import handle_file
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from tests.shots import SCENE, psnr, retaken, with_figure
from tests.web.visitor import read

_POSED, FRIEND = with_figure(SCENE, 40, 240, (20, 200, 60))
PICTURE, STRANGER = with_figure(_POSED, 100, 60)


@pytest.fixture
def files(tmp_path):
    pictures = {
        "a": PICTURE,
        "b": retaken(SCENE),
        "c": retaken(SCENE, -2),
        "other": data.astronaut()[::4, ::4],
    }
    for name, pixels in pictures.items():
        Image.fromarray(pixels).save(tmp_path / f"{name}.png")
    return [tmp_path / f"{name}.png" for name in pictures]


def test_passers_by_go_a_friend_stays_and_the_fill_outlives_its_shots(user, files):
    user.send(*files)
    expect(user.find("[data-part=shots]")).to_contain_text("Fill from 2 other shots")
    user.run("Mark passers-by")
    user.drag((246, 55))
    mask = user.saved_mask()
    assert mask[STRANGER].all() and not mask[FRIEND].any()
    assert "100% from" in user.run("Fill")
    expect(user.button("Brush")).to_have_attribute("aria-pressed", "true")
    first = read(user.result())
    assert psnr(first, SCENE, STRANGER) > 30 and np.array_equal(first[FRIEND], PICTURE[FRIEND])

    assert "from 'b.png'" in user.run("Another fill")
    assert "from 'c.png'" in user.run("Another fill")
    assert ".png" not in user.run("Another fill")
    user.keys(*["Control+z"] * 3)
    user.page.evaluate("Promise.all(inpaint.sessions.slice(1).map(({photo}) => inpaint.forget(photo.id)))")
    user.reload("a.png")
    assert np.array_equal(read(user.result()), first)


def test_fill_takes_shots_and_finds_passers_by(client, files):
    picture, *shots = map(handle_file, files)
    result, summary = client.predict(picture, shots=shots, mask_moving=True, api_name="/fill")
    assert psnr(read(result), SCENE, STRANGER | FRIEND) > 28
    assert summary["from_shots"][2] == {"name": "other.png", "pixels": 0}
    assert "'other.png' does not show the same scene" in summary["notes"][0]
