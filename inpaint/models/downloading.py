"""Fetch a network's file from the hub, so that it appears whole and checked, or not at all."""

import errno
import logging
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import getproxies, proxy_bypass

from huggingface_hub import constants, hf_hub_download, set_client_factory
from huggingface_hub.errors import HfHubHTTPError, OfflineModeIsEnabled
from huggingface_hub.utils._http import default_client_factory
from tqdm import tqdm

from inpaint.errors import InpaintError
from inpaint.models.weights import FOLDER_VARIABLE, Weights
from inpaint.runtime.environment import variables
from inpaint.runtime.network import NO_PROXY, is_loopback

_DRAFT = ".download-"
_ABANDONED = 24 * 3600  # seconds; an older draft was left by a process that was killed
_DISK_FULL = errno.ENOSPC, errno.EDQUOT
_PASSING = 429  # the HTTP status "too many requests"; like the server's own errors, it may pass
_CHUNK = 256 * 1024  # bytes between two chances to cancel


class _UnusableProxy(Exception):
    pass


def download(weights: Weights, progress: Callable[[float], object] | None = None) -> Path:
    """Fetch the published file, unless it is here. `progress` may raise `Cancelled`."""
    if not weights.is_published(weights.downloaded):
        _fetch(weights, progress or (lambda _: None))
    return weights.downloaded


def _fetch(weights: Weights, progress: Callable[[float], object]) -> None:
    target = weights.downloaded
    _restrain_client()
    try:
        _make_room(target.parent, weights.size)
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=target.parent) as draft, _quiet_client():
            fetched = hf_hub_download(
                weights.repository,
                weights.file,
                revision=weights.revision,
                token=False,
                local_dir=draft,
                force_download=True,  # Otherwise it tries an unreachable hub for half a minute.
                tqdm_class=_meter(weights.size, progress),
            )
            if not weights.is_published(Path(fetched)):
                raise InpaintError(
                    f"What arrived is not {weights.title}'s published file (its SHA-256 differs) and was "
                    "deleted; try again, from another network or mirror."
                )
            Path(fetched).replace(target)
    except InpaintError:
        raise
    except Exception as error:  # The hub's client and its transport have no base class in common.
        raise InpaintError(f"{weights.title} was not downloaded: {_explain(error, weights)}.") from error


def _restrain_client() -> None:
    """Plain HTTP, as the Xet transport cannot be cancelled; and no word of what runs on this machine."""
    constants.HF_HUB_DISABLE_XET = constants.HF_HUB_DISABLE_TELEMETRY = True
    constants.DOWNLOAD_CHUNK_SIZE = min(constants.DOWNLOAD_CHUNK_SIZE, _CHUNK)


def _connect() -> Any:
    """The client would use a proxy for loopback, and fails on any that it does not know, needed or not."""
    hub, proxies = urlsplit(constants.ENDPOINT), getproxies()
    needed = hub.scheme if hub.scheme in proxies else "all"
    direct = is_loopback(hub.hostname or "") or needed not in proxies or proxy_bypass(hub.netloc)
    unneeded = {f"{scheme}_proxy": "" for scheme in proxies.keys() - {needed, "no"}}
    try:
        with variables(NO_PROXY if direct else unneeded):
            return default_client_factory()
    except (ImportError, ValueError) as error:
        raise _UnusableProxy(f"{needed}_proxy".upper()) from error


set_client_factory(_connect)


def _make_room(folder: Path, size: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                shutil.rmtree(draft)
    if shutil.disk_usage(folder).free < size:
        raise OSError(errno.ENOSPC, "The disk is full")


def _explain(error: BaseException, weights: Weights) -> str:
    """The cause, and what to do about it."""
    folder, elsewhere = repr(str(weights.downloaded.parent)), f"set {FOLDER_VARIABLE} to another folder"
    own = f"set {weights.variable} to a copy of {weights.file}"
    match error:
        case OSError(errno=number) if number in _DISK_FULL:
            return f"the disk is full; free {weights.megabytes} in {folder}, or {elsewhere}"
        case OSError(filename=str()):
            return f"{folder} cannot be written ({error.strerror}); {elsewhere}"
        case _UnusableProxy():
            return f"the proxy in {error} cannot be used; set HTTPS_PROXY to an http:// one, or {own}"
        case OfflineModeIsEnabled():
            return f"HF_HUB_OFFLINE is set; unset it, or {own}"
        case HfHubHTTPError(response=response):
            status = response.status_code
            advice = "try again later" if status == _PASSING or response.is_server_error else own
            return f"the hub answered {status} for {weights.repository}; {advice}"
        case ValueError(__cause__=BaseException() as cause):  # The client wraps its first request's failure.
            return _explain(cause, weights)
    return f"the connection to the hub failed or broke off; check the network and try again, or {own}"


def _meter(size: int, progress: Callable[[float], object]) -> type[tqdm]:
    """The client reports only to a class of progress bars. It may open another to retry."""
    furthest = 0.0

    class Meter(tqdm):
        def __init__(self, **_: Any) -> None:
            super().__init__(disable=True)

        def update(self, n: float = 1) -> None:
            nonlocal furthest
            self.n += n
            furthest = max(furthest, self.n)
            progress(min(furthest / size, 1))

    return Meter


@contextmanager
def _quiet_client() -> Iterator[None]:
    """It would log each of its retries."""
    logger = logging.getLogger("huggingface_hub")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
