"""Nothing leaves the machine."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
UNSHARE = "unshare", "--map-root-user", "--net", "--mount"


def test_filling_repairing_and_serving_reach_for_no_address_and_no_name(tmp_path):
    if missing := [tool for tool in ("unshare", "ip") if not shutil.which(tool)]:
        pytest.skip(f"This needs Linux with {' and '.join(missing)}.")
    trial = subprocess.run([*UNSHARE, "ip", "link", "set", "lo", "up"], capture_output=True, text=True)
    if trial.returncode:
        pytest.skip(f"Namespaces are not allowed here: {trial.stderr.strip()}")
    (home := tmp_path / "home").mkdir()
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.upper().startswith(("HF_", "GRADIO_", "XDG_", "DO_NOT")) and "PROXY" not in name.upper()
    }
    done = subprocess.run(
        [*UNSHARE, sys.executable, Path(__file__).with_name("sealed.py")],
        cwd=tmp_path,
        env=kept | {"HOME": str(home), "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.stdout == "['192.0.2.1', 'a name'] []\n", done.stdout + done.stderr
    assert "telemetry" not in done.stderr.lower()
    assert [file for file in home.rglob("*") if "microsoft" in str(file).lower() or "onnx" in str(file)] == []


@pytest.mark.parametrize("package", ["inpaint", "benchmarks", "training"])
def test_each_package_switches_the_uploader_off_before_onnxruntime_is_loaded(package):
    code = (
        f"import os, sys, {package}; print(os.environ['ORT_DISABLE_TELEMETRY'], 'onnxruntime' in sys.modules)"
    )
    environment = os.environ | {"ORT_DISABLE_TELEMETRY": "0"}
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment) == b"1 False\n"
