"""Poll a server's health route ten times a second, from a process that no client thread can delay."""

import math
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.request import ProxyHandler, build_opener


@contextmanager
def polling_health(address: str, seconds: list[float]) -> Iterator[None]:
    """Poll during the block, then add each response time to `seconds` (infinity for a failure)."""
    command = [sys.executable, "-m", "benchmarks.health_poll", f"{address}health"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield
        seconds += map(float, process.communicate()[0].split())


def main() -> None:
    """Poll the URL in the first argument until stdin closes, then print the response times."""
    (listening := threading.Thread(target=sys.stdin.read)).start()
    web, seconds = build_opener(ProxyHandler({})), []
    while listening.is_alive():
        started = time.perf_counter()
        try:
            web.open(sys.argv[1], timeout=5).read()
            seconds.append(time.perf_counter() - started)
        except OSError:
            seconds.append(math.inf)
        listening.join(0.1)
    print(*seconds)


if __name__ == "__main__":
    main()
