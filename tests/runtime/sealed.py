"""Runs in a network namespace that has only loopback, and prints each packet that was meant for elsewhere.

Every address is routed back to this namespace, so that an attempt shows as a packet, whatever code made it.
"""

import ipaddress
import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

EVERY_PROTOCOL, NAME_PORT = 3, 53
SEAL = """
ip link set lo up
ip route add local default dev lo
ip -6 route add local default dev lo || true
mount --bind resolv.conf /etc/resolv.conf
[ ! -e /etc/nsswitch.conf ] || mount --bind nsswitch.conf /etc/nsswitch.conf
[ ! -d /run/nscd ] || mount -t tmpfs none /run/nscd
"""


def seal():
    assert [name for _, name in socket.if_nameindex() if not name.startswith(("tun", "sit", "ip6"))] == ["lo"]
    Path("resolv.conf").write_text("nameserver 127.0.0.1\n")
    Path("nsswitch.conf").write_text("hosts: files dns\n")
    subprocess.run(["sh", "-ec", SEAL], check=True)


def watch(wire, attempts, finished):
    """An empty datagram marks the end."""
    while True:
        packet = wire.recv(64)
        if packet[0] >> 4 == 4:
            protocol, target, rest = packet[9], packet[16:20], packet[4 * (packet[0] & 15) :]
        else:
            protocol, target, rest = packet[6], packet[24:40], packet[40:]
        address, port = ipaddress.ip_address(target), int.from_bytes(rest[2:4])
        if protocol == socket.IPPROTO_UDP and port == finished:
            return
        if not address.is_loopback:
            attempts.add(str(address))
        elif protocol in (socket.IPPROTO_UDP, socket.IPPROTO_TCP) and port == NAME_PORT:
            attempts.add("a name")


def attempts_of(work):
    attempts = set()
    with (
        socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM, socket.htons(EVERY_PROTOCOL)) as wire,
        socket.socket(type=socket.SOCK_DGRAM) as marker,
    ):
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**24)
        marker.bind(("127.0.0.1", 0))
        watcher = threading.Thread(target=watch, args=(wire, attempts, marker.getsockname()[1]), daemon=True)
        watcher.start()
        work()
        while watcher.is_alive():
            marker.sendto(b"", marker.getsockname())
            watcher.join(0.1)
    return sorted(attempts)


def misbehave():
    """What the watcher must see. The address is one for examples, and the server on it is ours."""
    with socket.create_server(("192.0.2.1", 0)) as ours:
        socket.create_connection(ours.getsockname()).close()
    with suppress(OSError):
        socket.getaddrinfo("nothing.invalid", None)


def fill_repair_and_serve():
    import httpx
    import numpy as np
    from PIL import Image

    from benchmarks.serving import serving

    picture = np.random.default_rng(0).integers(100, 140, (48, 48, 3), dtype=np.uint8)
    Image.fromarray(picture).save("picture.png")
    Image.fromarray(np.eye(48, dtype=bool)).save("mask.png")
    # These processes must switch the uploader off by themselves.
    del os.environ["ORT_DISABLE_TELEMETRY"]
    library = (
        "import inpaint, numpy; a = numpy.eye(48); inpaint.fill(a, a > 0); inpaint.repair(a, scratches=True)"
    )
    subprocess.run([sys.executable, "-c", library], check=True)
    # Nor may the server use these, which lead off loopback and would show.
    elsewhere = {
        "ALL_PROXY": "socks://192.0.2.1:9",
        "HTTP_PROXY": "http://192.0.2.1:9",
        "FASTAPI_OTEL_AUTO_CONFIGURE": "true",
        "OTEL_EXPORTER_OTLP_ENDPOINT": "http://192.0.2.1:9",
    }
    with (
        serving("--workers", "1", environment=elsewhere) as server,
        httpx.Client(base_url=server.address, timeout=120, trust_env=False) as web,
    ):
        for route in ("", "config", "gradio_api/info"):
            web.get(route).raise_for_status()
        sent = [("files", (name, Path(name).read_bytes())) for name in ("picture.png", "mask.png")]
        paths = web.post("gradio_api/upload", files=sent).json()
        files = [{"path": path, "meta": {"_type": "gradio.FileData"}} for path in paths]
        for name, values in (("fill", files), ("repair", [files[0], 0.5, "png", True])):
            call = web.post(f"gradio_api/call/{name}", json={"data": values}).json()["event_id"]
            assert "event: complete" in web.get(f"gradio_api/call/{name}/{call}").text


if __name__ == "__main__":
    seal()
    print(attempts_of(misbehave), attempts_of(fill_repair_and_serve))
