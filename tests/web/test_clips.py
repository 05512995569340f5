"""Retouch on a clip: scrub, mark, fill, play, download, and come back to it."""

import zipfile

import numpy as np
from gradio_client import handle_file
from PIL import Image
from playwright.sync_api import expect

from tests.clips import block, pan, psnr, read_video, stamped, write_video


def test_a_logo_is_brushed_on_some_frames_filled_played_and_kept(visit, server, tmp_path):
    truth = pan(12, (5, 0))
    logo = np.stack([block((42, 50), (56, 72)) & (number >= 4) for number in range(12)])
    source = write_video(tmp_path / "harbour.mp4", stamped(truth, logo), options={"qp": "0"})
    user = visit(server.link)
    user.send(source)
    user.tab = "retouch .clip-editor"
    expect(user.stage).to_have_attribute("data-frame", "0 original")
    user.find("[aria-label=Frame]").fill("4")
    expect(user.stage).to_have_attribute("data-frame", "4 original")
    assert np.abs(user.sees((64, 46)) - (255, 0, 255)).max() < 20

    user.press("From here")
    user.brush((54, 46), (74, 46), radius=8)
    expect(user.stage).to_have_attribute("data-frame", "4 preview")
    assert user.sees((64, 46))[0, 2] < 200
    user.keys(",")
    expect(user.stage).to_have_attribute("data-frame", "3 original")

    user.unfold("Download")
    user.press(user.find("[data-setting='clip.lossless']"))
    result = user.download("Download the clip")
    filled = read_video(result)
    assert result.name == "harbour-filled.mp4"
    assert np.array_equal(filled[:4], read_video(source)[:4])
    assert psnr(truth, filled, logo) > 28

    user.reload("harbour.mp4")
    expect(user.stage).to_have_attribute("data-frame", "0 result")
    user.press("Play")
    user.page.wait_for_function("document.querySelector('dialog video').videoWidth === 256")
    user.answer("Close")

    user.send(write_video(tmp_path / "other.mkv", pan(2)))
    expect(user.find(".name")).to_contain_text("other.mkv")
    with zipfile.ZipFile(user.download("Download all")) as archive:
        assert archive.namelist() == ["harbour-filled.mp4", "other.mkv"]
        assert archive.read("harbour-filled.mp4") == result.read_bytes()


def test_the_endpoint_fills_a_clip(client, tmp_path):
    truth, logo = pan(8, (5, 0)), block((42, 50), (56, 72))
    source = write_video(tmp_path / "harbour.mp4", stamped(truth, logo), options={"qp": "0"})
    Image.fromarray(logo).save(tmp_path / "logo.png")
    result, _ = client.predict(handle_file(source), handle_file(tmp_path / "logo.png"), api_name="/fill")
    assert result.endswith(".mkv")
    assert psnr(truth, read_video(result), logo) > 28
