"""The Repair tab, in Chromium."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from skimage import data

import inpaint
from tests.web.visitor import changed, read


def test_one_search_gives_a_mask_to_adjust_correct_and_repair(anyone, tmp_path):
    user, clean = anyone, data.coffee()[20:140, 400:600]
    damaged = clean.copy()
    damaged[10::20, 10::20] = (0, 255, 255)
    Image.fromarray(damaged).save(tmp_path / "scan.png")
    user.go_to("Repair")
    expect(user.find("[data-part=scratches]")).to_be_checked()
    assert "no picture" in user.run("Find damage")
    user.open(tmp_path / "scan.png")

    user.press("Repair")
    expect(user.find(".count")).to_have_text("Fill 1/1")
    expected = inpaint.repair(damaged, scratches=True)
    result = user.result()
    assert result.name == "scan-repaired.png"
    assert np.array_equal(read(result), expected.image)
    assert np.abs(read(result).astype(int) - clean)[10::20, 10::20].mean() < 15

    slider = user.find("[aria-label=Sensitivity]")
    slider.fill("1")  # this takes the repair back, and shows its mask again
    keen = user.saved_mask()
    assert keen.sum() > expected.mask.sum() and keen[expected.mask].all()
    user.drag((51, 51))
    user.outcome()
    slider.fill("0.45")
    slider.press("ArrowRight")
    spared = user.saved_mask()
    assert not spared[50, 50] and spared[10::20, 10::20].sum() == spared[10::20, 10::20].size - 1
    assert np.array_equal(spared[:, 60:], expected.mask[:, 60:])

    user.press("Brush")
    user.brush((20, 100), (20, 100), radius=3)
    user.run("Repair")
    corrected = read(user.result())
    assert tuple(corrected[50, 50]) == (0, 255, 255) and changed(damaged, corrected)[98:102, 18:22].any()
    assert user.calls("search") == 1
