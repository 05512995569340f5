"""The tools, in Chromium: marks land where they are drawn, and the screen shows the picture's own pixels."""

import base64

import numpy as np
import pytest
from PIL import Image, ImageOps
from playwright.sync_api import expect

from benchmarks.serving import wait_until
from tests.web.visitor import assert_is_stroke, changed, noise, read


def test_a_wide_rotated_jpeg_shows_its_real_pixels_and_comes_back_as_a_jpeg(user, tmp_path):
    upright = np.full((600, 6000, 3), 90, np.uint8)
    upright[280:320, 4990:5010:2] = 250  # lines that no shrunk copy holds
    upright[289:292, 4999:5002] = 0
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "A camera"
    Image.fromarray(np.rot90(upright)).save(tmp_path / "wide.jpg", exif=exif, quality=95)
    upright = np.rot90(read(tmp_path / "wide.jpg"), -1)
    user.open(tmp_path / "wide.jpg")
    expect(user.find(".name")).to_contain_text("6000×600")

    user.page.mouse.move(*user.on_screen((5000, 300))[0])
    while user.placement()[1] < 3:
        user.page.mouse.wheel(0, -150)
    row = [(x, 290) for x in range(4985, 5015)]
    wait_until(lambda: np.array_equal(user.sees(*row), upright[290, 4985:5015]))
    user.brush((4995, 290), (5005, 290), radius=3)
    result = read(user.result())
    assert not changed(upright, result)[:286].any() and not changed(upright, result)[295:].any()
    assert result[290, 4985:5015].min() > 40 > upright[290, 5000, 0]
    user.page.mouse.move(0, 0)  # the ring of the brush is in the way
    assert user.sees(*row).tolist() == result[290, 4985:5015].tolist()

    file = user.result("as opened")
    assert file.name == "wide-filled.jpg"
    assert not changed(read(tmp_path / "wide.jpg"), read(file))[1100:].any()
    with Image.open(file) as saved:
        assert (saved.format, saved.getexif()[0x010F]) == ("JPEG", "A camera")
        assert np.abs(np.asarray(ImageOps.exif_transpose(saved), int) - result).max() < 25


def test_a_rectangle_and_a_lasso_fill_their_insides(phone_user, tmp_path):
    user, picture = phone_user, noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.choose("biharmonic")
    user.press("Rectangle")
    user.drag((60, 50), (40, 40), (20, 30))
    user.press("Lasso")
    user.drag((150, 100))  # a click encloses nothing
    user.drag((100, 20), (160, 20), (100, 80))
    filled = changed(picture, read(user.result()))
    rows, columns = np.indices(filled.shape) + 0.5
    inside = np.maximum(
        np.minimum.reduce([columns - 20, 60 - columns, rows - 30, 50 - rows]),
        np.minimum.reduce([columns - 100, rows - 20, 180 - columns - rows]),
    )
    assert filled[inside > 1].all() and not filled[inside < -1].any()
    assert user.calls("retouch") == 2


def test_painting_over_a_fills_source_makes_it_again_without_that(user, tmp_path):
    picture = noise(tmp_path / "picture.png", 80, 120) // 16 + 100
    picture[2::4, 2:80:4] = 255  # dots, all around the hole but not on the far right
    Image.fromarray(picture).save(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.choose("texture")

    def dots():
        return np.count_nonzero(read(user.result())[35:45, 35:45, 0] > 180)

    user.brush((40, 38), (40, 42), radius=9)
    assert dots() >= 4
    user.press("Exclude from sampling")
    user.brush((110, 10), (110, 20), radius=4)
    assert "No fill seems to copy" in user.outcome() and user.calls("retouch") == 1
    for x in range(5, 80, 14):
        user.brush((x, 1), (x, 79), radius=9)
    assert dots() == 0
    user.run("Another fill")
    assert dots() == 0


def test_two_fingers_zoom_and_leave_no_mark(phone_user, tmp_path):
    user = phone_user
    picture = noise(tmp_path / "picture.png", 200, 200)
    user.open(tmp_path / "picture.png")
    fitted = user.placement()[1]
    moments = [user.on_screen((100 - gap, 100), (100 + gap, 100)) for gap in (20, 30, 40)]
    user.touch("Start", moments[0][0])
    for kind, fingers in zip(("Start", "Move", "Move"), moments, strict=True):
        user.touch(kind, *fingers)
    user.lift()
    assert user.placement()[1] == pytest.approx(2 * fitted, rel=0.02)
    expect(user.button("Undo")).to_be_disabled()
    radius = user.brush((80, 80), (120, 110))
    assert_is_stroke(changed(picture, read(user.result())), (80, 80), (120, 110), radius)


def test_collected_marks_can_be_erased_undone_grown_saved_and_loaded(phone_user, tmp_path):
    user, picture = phone_user, noise(tmp_path / "picture.png")
    user.open(tmp_path / "picture.png")
    user.choose("biharmonic")
    user.press(user.find("[data-preference=collect]"))
    radius = user.brush((40, 60), (160, 60))
    user.press("Eraser")
    user.brush((100, 20), (100, 100))
    cut = user.saved_mask()
    assert cut[60, 50] and cut[60, 150] and not cut[:, 100].any()
    user.press("Undo")
    user.unfold("Mask")
    user.press("Grow mask")
    grown = user.saved_mask()
    assert_is_stroke(grown, (40, 60), (160, 60), radius + 4, slack=1.5)
    user.unfold("Mask")
    user.press("Invert mask")
    assert np.array_equal(user.saved_mask(), ~grown)

    Image.fromarray(cut).save(tmp_path / "cut.png")
    Image.fromarray(cut[:50]).save(tmp_path / "wrong.png")
    for _ in range(2):  # the same file again must load too
        user.press("Clear mask")
        user.load_mask(tmp_path / "cut.png")
    assert "200×50" in user.load_mask(tmp_path / "wrong.png")
    user.run("Fill")
    assert np.array_equal(changed(picture, read(user.result())), cut)


def test_a_picture_can_be_dropped_or_pasted_starts_clean_and_its_name_stays_text(user, tmp_path):
    picture = noise(tmp_path / "picture.png")
    hand_over = """(target, [kind, name, encoded]) => {
        const files = new DataTransfer();
        files.items.add(new File([Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0))], name));
        const details = {bubbles: true, cancelable: true, dataTransfer: files, clipboardData: files};
        target.dispatchEvent(new (kind === "drop" ? DragEvent : ClipboardEvent)(kind, details));
    }"""
    user.arrive()
    encoded = base64.b64encode((tmp_path / "picture.png").read_bytes()).decode()
    for kind, name, y in (("drop", "dropped.png", 90), ("paste", "Été & 100% #1 ${x} {{y}} 'z'.PNG", 20)):
        user.stage.evaluate(hand_over, [kind, name, encoded])
        expect(user.find(".name")).to_contain_text(name)
        expect(user.button("Undo")).to_be_disabled()
        radius = user.brush((30, y), (40, y), radius=2)
        user.outcome()
    result = user.result()
    assert result.name == "Été & 100% #1 ${x} {{y}} 'z'-filled.png"
    assert_is_stroke(changed(picture, read(result)), (30, 20), (40, 20), radius)
