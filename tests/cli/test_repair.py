import json

import numpy as np
import pytest

from inpaint.cli import main
from tests.files.samples import distance, exif, opened, save, scene

SPECKS = np.zeros((48, 64), bool)
SPECKS[5::11, 7::13] = True
REPAIR = ["repair", "in.png", "-o", "out.png"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    specked = np.where(SPECKS[..., None], (255, 255, 0), scene()).astype(np.uint8)
    save(tmp_path / "in.png", np.rot90(specked), exif=exif(6))
    return tmp_path


def test_specks_are_found_saved_as_a_mask_and_filled(folder, capsys):
    assert main([*REPAIR, "--save-mask", "found.png"]) == 0
    assert np.array_equal(opened(folder / "found.png"), SPECKS * 255)
    result = np.asarray(opened(folder / "out.png"))
    assert np.array_equal(result[~SPECKS], scene()[~SPECKS])
    assert distance(result[SPECKS], scene()[SPECKS]) < 3
    assert "PSNR" not in capsys.readouterr().out


def test_a_reference_gives_scores(folder, capsys):
    save(folder / "clean.png", scene() + 1)
    assert main([*REPAIR, "--reference", "clean.png", "--sensitivity", "0.7", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["options"] == {"sensitivity": 0.7, "scratches": False}
    assert result["psnr"] == pytest.approx(20 * np.log10(255), abs=0.3)


@pytest.mark.parametrize("flags", ["--set sensitivity=2", "--set rank=2", "--save-mask in.png --overwrite"])
def test_bad_input_leaves_no_output(folder, flags):
    assert main([*REPAIR, *flags.split()]) == 2
    assert [path.name for path in folder.iterdir()] == ["in.png"]
