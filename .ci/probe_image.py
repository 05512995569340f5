"""Runs inside the image: starts its command, and checks it. `check-image` passes what the engine says of the
image, and the names of the weights that were built in.
"""

import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
from gradio_client import Client, handle_file
from numpy.typing import NDArray
from PIL import Image
from skimage import data
from skimage.metrics import peak_signal_noise_ratio

import inpaint
from inpaint.models.weights import MODELS
from inpaint.runtime.notice import COMPILING

_START_SECONDS = 300
_LEAST_GAIN = 10  # dB over the damaged picture


def require(condition: object, claim: str) -> None:
    print(f"{'ok    ' if condition else 'FAILED'} {claim}", flush=True)
    if not condition:
        sys.exit(1)


def configuration(inspected: Any) -> dict[str, Any]:
    """Each engine has its own layout."""
    if isinstance(inspected, dict):
        return inspected["Docker"]["config"]
    return {"Healthcheck": inspected[0].get("Healthcheck")} | inspected[0]["Config"]


def check_health(command: list[str], server: subprocess.Popen[bytes]) -> None:
    started, healthy = time.monotonic(), False
    while not healthy and server.poll() is None and time.monotonic() < started + _START_SECONDS:
        time.sleep(1)
        healthy = subprocess.run(command, capture_output=True).returncode == 0
    require(healthy, f"it is healthy, after {time.monotonic() - started:.0f} s")


def check_answer(
    name: str, file: str, truth: NDArray[np.uint8], damaged: NDArray[np.uint8], mask: Any
) -> None:
    answer = np.asarray(Image.open(file))
    gain = peak_signal_noise_ratio(truth, answer) - peak_signal_noise_ratio(truth, damaged)
    require(np.array_equal(answer[~mask], damaged[~mask]), f"{name} changes only the masked pixels")
    require(gain >= _LEAST_GAIN, f"{name} gains {gain:.1f} dB")


def check_endpoints(address: str) -> None:
    client = Client(address, verbose=False, analytics_enabled=False)
    truth = data.astronaut()[:256, 100:356]
    wire_and_object = np.zeros(truth.shape[:2], bool)
    wire_and_object[200:203] = wire_and_object[20:80, 205:250] = True
    chance = np.random.default_rng(0).random(truth.shape[:2])
    for method, mask in (("auto", wire_and_object), ("qtnn", chance < 0.3)):
        Image.fromarray(damaged := truth * ~mask[..., None]).save("picture.png")
        Image.fromarray(mask).save("mask.png")
        filled, _ = client.predict(
            handle_file("picture.png"), handle_file("mask.png"), method, api_name="/fill"
        )
        check_answer(f"/fill with {method}", filled, truth, damaged, mask)
    damaged = np.where((chance < 0.02)[..., None], np.uint8(255), truth)
    Image.fromarray(damaged).save("picture.png")
    repaired, found, _ = client.predict(handle_file("picture.png"), api_name="/repair")
    check_answer("/repair", repaired, truth, damaged, np.asarray(Image.open(found)) > 0)
    client.close()


def main() -> None:
    settings = configuration(json.loads(sys.argv[1]))
    require(os.getuid() != 0, f"it runs as user {os.getuid()}, not as root")
    require(os.environ["INPAINT_HOST"] == "0.0.0.0", "it would listen on every address")
    for name in sys.argv[2].split():
        require(MODELS[name].locate(), f"it has the weights of {name}")
    # With buildah the network is the host's.
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    os.environ.update(INPAINT_HOST="127.0.0.1", INPAINT_PORT=str(port), no_proxy="*")
    os.chdir(tempfile.mkdtemp())
    log, health = Path("log"), settings["Healthcheck"]["Test"][1:]
    with log.open("w") as stream, subprocess.Popen(settings["Cmd"], stderr=stream) as server:
        try:
            check_health(health, server)
            check_endpoints(f"http://127.0.0.1:{port}/")
        finally:
            server.terminate()
            print(log.read_text(), end="")
    copied, built_in = (
        {file.name for file in top.rglob("*.nbc")} for top in (Path.home(), Path(inpaint.__file__).parent)
    )
    compiled = COMPILING in log.read_text() or not copied <= built_in
    require(not compiled, "it compiled nothing")
    require(server.returncode == 0, "it stops cleanly")
    require(subprocess.run(health, capture_output=True).returncode != 0, "once stopped, it is not healthy")


if __name__ == "__main__":
    main()
