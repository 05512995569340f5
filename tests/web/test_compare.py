"""The Compare tab and its exported report, in Chromium."""

import csv
import re
import shlex
import zipfile

import numpy as np
from PIL import Image
from playwright.sync_api import expect
from skimage import data

from inpaint.cli import main
from tests.web.visitor import SLOW_OPTIONS, noise, read

RUN = "Compare the methods"


def column(scope, number):
    return scope.locator(f"table.sortable tbody td:nth-child({number})").all_inner_texts()


def test_a_comparison_is_shown_sorted_exported_and_repeated(user, visit, tmp_path, monkeypatch):
    Image.fromarray(data.chelsea()[60:140, 120:240]).save(tmp_path / "my cat.png")
    user.go_to("Compare")
    user.open(tmp_path / "my cat.png")
    ticked = {box.get_attribute("value") for box in user.find(".chips input:checked").all()}
    assert ticked == {"auto", "biharmonic", "qtnn", "dwqtnn", "tucker", "tnnr"}
    user.run("Generate mask")
    user.brush((10, 10), (30, 10))
    user.tick_only()
    assert "at least one method" in user.run(RUN)
    user.tick_only("qtnn", "tucker", "biharmonic")
    user.unfold("Options")
    user.set_options("qtnn", rank="3")
    user.set_options("tucker", tile="5")
    assert "tucker" in user.run(RUN)
    user.set_options("tucker", tile="")
    assert user.run(RUN) == ""

    expect(user.find(".results img")).to_have_count(5)
    expect(user.find(".crops img")).to_have_count(5)
    expect(user.find(".errors img")).to_have_count(3)
    expect(user.find(".plots img")).to_have_count(3)
    assert dict(zip(column(user.page, 1), column(user.page, 8), strict=True))["qtnn"] == "3"
    assert user.find("td.best:nth-child(2)").all_inner_texts() == [max(column(user.page, 2), key=float)]
    assert min(column(user.page, 6), key=float) in user.find("td.best:nth-child(6)").all_inner_texts()
    all_drawn = "[...document.querySelectorAll('.findings img')].every((image) => image.naturalWidth > 0)"
    user.page.wait_for_function(all_drawn)

    report = visit(user.download("Report (HTML)").as_uri())
    report.page.wait_for_function(all_drawn)
    assert len([url for url in report.requests if not url.startswith("data:")]) == 1
    for page in (user.page, report.page):
        for descending in (True, False):
            page.get_by_role("button", name="PSNR, dB").first.click()
            figures = list(map(float, column(page, 2)))
            assert len(set(figures)) == 3 and figures == sorted(figures, reverse=descending)

    with user.download("Table (CSV)").open(encoding="utf-8-sig") as table:
        assert sorted(f"{float(row['psnr']):.2f}" for row in csv.DictReader(table)) == sorted(
            column(user.page, 2)
        )
    with zipfile.ZipFile(user.download("Download everything (ZIP)")) as archive:
        archive.extractall(tmp_path / "unpacked")
    monkeypatch.chdir(tmp_path / "unpacked")
    assert main(shlex.split(user.find("pre").inner_text())[1:]) == 0
    for method in ("qtnn", "tucker", "biharmonic"):
        assert np.abs(read(f"{method}.png").astype(int) - read(f"repeated/{method}.png")).max() <= 1


def test_two_workers_keep_what_has_finished_through_a_reload_a_cancel_and_a_lost_worker(
    user, server, tmp_path
):
    noise(tmp_path / "picture.png", 300, 300)
    user.go_to("Compare")
    user.open(tmp_path / "picture.png")
    user.run("Generate mask")
    user.tick_only("qtnn", "biharmonic")
    user.unfold("Options")
    user.set_options("qtnn", **SLOW_OPTIONS)
    user.estimates(0)
    user.press(RUN)
    expect(user.find(".results figcaption:has-text('biharmonic')")).to_be_visible()
    expect(user.find("tr:has-text('qtnn')")).to_contain_text("Not finished yet")
    user.reload("picture.png")
    expect(user.find(".results figcaption:has-text('biharmonic')")).to_be_visible()
    user.find("pre").scroll_into_view_if_needed()
    expect(user.button("Cancel")).to_be_in_viewport()
    user.press("Cancel qtnn")
    user.outcome()
    expect(user.find("tr:has-text('qtnn')")).to_contain_text("Cancelled.")

    user.tick_only("qtnn", "smooth")
    user.press(RUN)
    expect(user.find(".results figcaption:has-text('smooth')")).to_be_visible()
    user.keys("Escape")
    with user.page.expect_download() as started:
        user.keys("Control+s")
    with zipfile.ZipFile(started.value.path()) as archive:
        assert {"smooth.png", "biharmonic.png", "qtnn.png"} & set(archive.namelist()) == {"smooth.png"}
    user.reload("picture.png")
    expect(user.find(".results figcaption:has-text('smooth')")).to_be_visible()

    user.tick_only("qtnn", "biharmonic")
    user.press(RUN)
    expect(user.find(".status .doing")).to_have_text("Running qtnn…")
    expect(user.find(".results figcaption:has-text('biharmonic')")).to_be_visible()
    max(server.workers(), key=lambda worker: worker.cpu_percent(0.3)).kill()
    assert user.outcome() == ""
    expect(user.find("tr:has-text('qtnn')")).to_contain_text("worker process died")
    expect(user.find(".results figcaption:has-text('biharmonic')")).to_be_visible()


def test_several_pictures_get_one_table(user, tmp_path):
    (tmp_path / "more").mkdir()
    files = [tmp_path / "a.png", tmp_path / "more" / "a.png", tmp_path / "&lt;b&gt;.png"]
    for seed, file in enumerate(files):
        noise(file, 30 + 5 * seed, 40, seed)
    user.go_to("Compare")
    user.open(files[0])
    user.send(*files[1:], button="Add more pictures")
    expect(user.find("[data-attached=others]")).to_contain_text("&lt;b&gt;.png")
    user.run("Generate mask")
    user.tick_only("smooth", "biharmonic")
    user.estimates(1500)  # for the first picture, which is the smallest
    user.press(RUN)
    expect(user.dialog).to_contain_text("about 3 hours")
    expect(user.dialog).to_contain_text("stops a method after 30 minutes")
    user.answer("Run it at full size")
    assert user.outcome() == ""
    report = user.download("Report (HTML)").read_text("utf-8")
    addresses = re.findall(r'(?:href|src)="(.{5})', report)
    assert len(addresses) > 30 and set(addresses) == {"data:"}
    expect(user.find("[data-part=report]")).to_contain_text("&lt;b&gt;.png")
    with user.download("Table (CSV)").open(encoding="utf-8-sig") as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 6 and all(float(row["psnr"]) > 0 for row in rows)
    assert {row["picture"] for row in rows} == {"a.png", "a-2.png", "&lt;b&gt;.png"}
