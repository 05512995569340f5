"""The Repair tab, in Chromium."""

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from skimage import data

import inpaint
from benchmarks.serving import wait_until
from tests.detection.test_marks import cracked
from tests.detection.test_shading import dusty, sky
from tests.web.visitor import FILL, changed, read


def test_one_search_gives_a_mask_to_adjust_correct_and_repair(phone_user, tmp_path):
    user, clean = phone_user, data.coffee()[20:140, 400:600]
    damaged = clean.copy()
    damaged[10::20, 10::20] = (0, 255, 255)
    Image.fromarray(damaged).save(tmp_path / "scan.png")
    user.go_to("Repair")
    expect(user.find("[data-part=scratches]")).to_be_checked()
    assert "no picture" in user.run("Find damage")
    user.open(tmp_path / "scan.png")

    expect(user.button("Repair")).to_be_in_viewport(ratio=1)
    user.press("Repair")
    expect(user.find(".count")).to_have_text("Fill 1/1")
    expected = inpaint.repair(damaged, scratches=True)
    result = user.result()
    assert result.name == "scan-repaired.png"
    assert np.array_equal(read(result), expected.image)
    assert np.abs(read(result).astype(int) - clean)[10::20, 10::20].mean() < 15

    slider = user.find("[aria-label=Sensitivity]")
    slider.fill("1")  # this makes the repair again
    keen = user.saved_mask()
    assert keen.sum() > expected.mask.sum() and keen[expected.mask].all()
    user.drag((51, 51))
    user.outcome()
    slider.fill("0.45")
    slider.press("ArrowRight")
    spared = user.saved_mask()
    assert not spared[50, 50] and spared[10::20, 10::20].sum() == spared[10::20, 10::20].size - 1
    assert np.array_equal(spared[:, 60:], expected.mask[:, 60:])

    assert not user.state()["marks"]["repair"] and len(user.state()["steps"]) == 1
    user.press("Undo")
    user.press("Undo")
    slider.fill("0.55")
    user.run("Redo")  # The piece is spared again.

    user.press("Brush")
    user.brush((20, 100), (20, 100), radius=3)
    corrected = read(user.result(marks=FILL))
    assert tuple(corrected[50, 50]) == (0, 255, 255) and changed(damaged, corrected)[98:102, 18:22].any()
    assert user.calls("find-damage") == 1
    user.run("Repair")
    assert user.calls("find-damage") == 2 and user.sees((50, 50), (50, 50))[0, 0] < 100


def test_a_click_takes_one_suggested_piece_and_a_button_all(user, tmp_path):
    pixels = np.full((120, 200), 100, np.uint8)
    pixels[60, 30], faint = 220, np.s_[60, 70:160:40]
    pixels[faint] = 112
    Image.fromarray(pixels).save(tmp_path / "scan.png")
    user.go_to("Repair")
    user.open(tmp_path / "scan.png")
    user.find("[data-part=scratches]").uncheck()
    user.run("Repair")
    assert read(user.result())[60, 30:160:40].tolist() == [100, 112, 112, 112]
    assert user.sees((70, 60))[0].tolist() == [112] * 3
    user.press(user.find("[data-part=suggest]"))
    wait_until(lambda: np.subtract(*user.sees((70, 60))[0, [2, 0]]) > 100)

    user.drag((110.5, 60.5))
    user.outcome()
    assert read(user.result())[60, 30:160:40].tolist() == [100, 112, 100, 112]
    user.drag((30.5, 60.5))
    user.outcome()
    user.press("Add all suggested")
    assert read(user.result())[60, 30:160:40].tolist() == [220, 100, 100, 100]


def test_shades_are_lifted_as_by_the_library(user, tmp_path):
    spotted = dusty(sky()).astype(np.uint8)
    Image.fromarray(spotted).save(tmp_path / "sky.png")
    user.go_to("Repair")
    user.open(tmp_path / "sky.png")
    user.run("Repair")
    result = read(user.result())
    assert changed(spotted, result)[150, 200]
    assert np.array_equal(result, inpaint.repair(spotted, scratches=True).image)


def test_a_rough_stroke_mends_only_the_crack_under_it(user, tmp_path):
    damaged, opacity = cracked(data.chelsea()[150:270, 240:440], 2)
    Image.fromarray(damaged).save(tmp_path / "print.png")
    user.go_to("Repair")
    user.open(tmp_path / "print.png")
    user.press("Scratch brush")
    user.brush((10, 42), (90, 52), radius=14)
    user.outcome()
    mended = changed(damaged, read(user.result()))
    assert mended[:, 10:90][opacity[:, 10:90] > 0.5].mean() > 0.9
    assert not mended[:, 106:].any() and mended.sum() < 0.3 * 28 * 100
    user.press("Add or remove spots")
    user.drag(np.argwhere(mended)[mended.sum() // 2][::-1] + 0.5)
    user.outcome()
    assert changed(damaged, read(user.result())).sum() < 0.5 * mended.sum()
