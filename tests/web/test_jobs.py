"""Long work belongs to its picture, in Chromium: it goes on when that is hidden, and after a reload."""

import zipfile

import numpy as np
from PIL import Image
from playwright.sync_api import expect

from tests.web.visitor import FILL, read


def open_specked(user, folder, *names):
    pixels = np.full((40, 60, 3), 100, np.uint8)
    pixels[20, 30] = 255
    for name in names:
        Image.fromarray(pixels).save(folder / name)
    user.send(*(folder / name for name in names))
    expect(user.find(".strip li")).to_have_count(len(names))
    user.outcome()


def show(user, name):
    user.press(f"Show {name}")
    expect(user.find(".name")).to_contain_text(name)


def test_repairs_go_on_when_hidden_or_reloaded_and_downloads_wait_for_them(user, tmp_path):
    user.go_to("Repair")
    open_specked(user, tmp_path, "a.png", "b.png", "c.png", "d.png", "e.png")
    plain = user.find(".strip img").first.get_attribute("src")
    with user.page.expect_download() as started, user.holding("find-damage"):
        for name in ("a.png", "b.png", "c.png", "d.png"):
            show(user, name)
            user.press("Repair")
        show(user, "e.png")
        user.keys("Escape")  # It does not reach a hidden picture.
        assert user.outcome() == ""
        user.reload("e.png")
        expect(user.find(".strip [data-state=busy]")).to_have_count(4)
        user.press("Download all")
        expect(user.find(".doing")).to_have_text("Waiting for a.png…")
    with zipfile.ZipFile(started.value.path()) as archive:
        assert archive.namelist() == [*(f"{name}-repaired.png" for name in "abcd"), "e.png"]
        assert [read(archive.open(name)).max() < 110 for name in archive.namelist()] == [True] * 4 + [False]
    expect(user.find(".strip img").first).not_to_have_attribute("src", plain)

    assert user.result().name == "e.png"
    user.run("Find damage")
    assert read(user.result(marks=FILL)).max() < 110


def test_runs_go_on_name_their_picture_and_outlast_a_silent_server(user, tmp_path):
    user.go_to("Evaluate")
    open_specked(user, tmp_path, "a.jpg", "b.jpg")
    user.estimates(0)
    user.choose("biharmonic", tile="5")
    with user.holding("try"):
        user.press("Fill and score")
        show(user, "b.jpg")
    expect(user.find(".note.problem")).to_contain_text("a.jpg: ")
    expect(user.find(".note.problem")).to_contain_text("biharmonic")
    expect(user.find(".strip li").first).to_have_attribute("data-state", "failed")

    with user.holding("try"):
        for name in ("a.jpg", "b.jpg"):
            show(user, name)
            user.choose("biharmonic", tile="")
            user.press("Fill and score")
            user.press("Fill and score")
        user.reload("b.jpg")
    for name in ("b", "a"):
        show(user, f"{name}.jpg")
        with user.page.expect_download() as started:
            user.keys("Control+s")
        assert started.value.suggested_filename == f"{name}-biharmonic-run1.png"

    user.page.context.set_offline(True)
    try:
        user.press("Fill and score")
        expect(user.find(".note.problem")).to_contain_text("The server does not answer")
    finally:
        user.page.context.set_offline(False)
    expect(user.find(".runs tbody tr")).to_have_count(2)
    expect(user.find(".note.problem")).to_have_count(0)
