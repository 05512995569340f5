"""Fetch a network's file from the Hugging Face hub, so that it appears whole and checked, or not at all.

The request is plain HTTP. It carries no token and nothing about this machine, and can be cancelled.
"""

import errno
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO
from urllib.request import getproxies, proxy_bypass

import httpx2
from huggingface_hub import hf_hub_url, is_offline_mode

from inpaint.errors import InpaintError
from inpaint.models.weights import FOLDER_VARIABLE, Weights
from inpaint.runtime.network import is_loopback

_DRAFT = ".download-"
_ABANDONED = 24 * 3600  # seconds; an older draft was left by a process that was killed
_DISK_FULL = errno.ENOSPC, errno.EDQUOT
_CHUNK = 256 * 1024  # bytes between two chances to cancel
_TIMEOUT = httpx2.Timeout(300, connect=15)  # seconds; a mirror may fetch the file before it answers
_MOST_REDIRECTS = 10


class _Refused(Exception):
    """The message gives the cause, and what to do about it."""


def download(weights: Weights, progress: Callable[[float], object] | None = None) -> Path:
    """Fetch the published file, unless it is here. `progress` may raise `Cancelled`."""
    target = weights.downloaded
    if weights.is_published(target):
        return target
    try:
        if is_offline_mode():
            raise _Refused("HF_HUB_OFFLINE is set; unset it")
        _make_room(target.parent, weights.size)
        with tempfile.TemporaryDirectory(prefix=_DRAFT, dir=target.parent) as folder:
            with (draft := Path(folder, weights.file)).open("wb") as stream:
                _fetch(weights, stream, progress or (lambda _: None))
            if not weights.is_published(draft):
                raise InpaintError(
                    f"What arrived is not {weights.title}'s published file (its SHA-256 differs) and was "
                    "deleted; try again, from another network or mirror."
                )
            return draft.replace(target)
    except (_Refused, OSError, httpx2.HTTPError, httpx2.InvalidURL) as error:
        raise InpaintError(f"{weights.title} was not downloaded: {_explain(error, weights)}.") from error


def _fetch(weights: Weights, stream: BinaryIO, progress: Callable[[float], object]) -> None:
    """A connection that breaks off is resumed, for as long as each try gets further."""
    url, furthest = hf_hub_url(weights.repository, weights.file, revision=weights.revision), 0
    while True:
        before = furthest
        try:
            with _get(httpx2.URL(url), {"Range": f"bytes={stream.tell()}-"} if before else {}) as response:
                if response.raise_for_status().status_code != httpx2.codes.PARTIAL_CONTENT:
                    stream.seek(0)
                for chunk in response.iter_bytes(_CHUNK):
                    stream.write(chunk)
                    furthest = max(furthest, stream.tell())
                    progress(min(furthest / weights.size, 1))
                    if furthest > weights.size:
                        break
            return
        except httpx2.TransportError:
            if furthest == before:
                raise


@contextmanager
def _get(url: httpx2.URL, headers: dict[str, str]) -> Iterator[httpx2.Response]:
    """Stream a GET request, following redirects here so that the proxy is chosen for each host."""
    for _ in range(_MOST_REDIRECTS):
        with (
            httpx2.Client(transport=_transport(url), timeout=_TIMEOUT) as client,
            client.stream("GET", url, headers=headers) as response,
        ):
            if response.next_request is None:
                yield response
                return
            url = response.next_request.url
    raise httpx2.TooManyRedirects("The hub redirects without end.")


def _transport(url: httpx2.URL) -> httpx2.HTTPTransport:
    """Return a transport with the proxy, if any, that applies to a URL.

    By default the client would use a proxy for loopback, and fail on any proxy scheme that it does not know.
    """
    proxies = getproxies()
    scheme = url.scheme if url.scheme in proxies else "all"
    if scheme not in proxies or is_loopback(url.host) or proxy_bypass(url.netloc.decode()):
        return httpx2.HTTPTransport()
    try:
        return httpx2.HTTPTransport(
            proxy=proxies[scheme] if "://" in proxies[scheme] else f"http://{proxies[scheme]}"
        )
    except (ImportError, ValueError) as error:
        raise _Refused(
            f"the proxy in {scheme.upper()}_PROXY cannot be used; set HTTPS_PROXY to an http:// one"
        ) from error


def _make_room(folder: Path, size: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for draft in folder.glob(f"{_DRAFT}*"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED:
                shutil.rmtree(draft)
    if shutil.disk_usage(folder).free < size:
        raise OSError(errno.ENOSPC, "The disk is full")


def _explain(error: Exception, weights: Weights) -> str:
    """The cause, and what to do about it."""
    folder, elsewhere = repr(str(weights.downloaded.parent)), f"set {FOLDER_VARIABLE} to another folder"
    own = f"set {weights.variable} to a copy of {weights.file}"
    match error:
        case OSError(errno=number) if number in _DISK_FULL:
            return f"the disk is full; free {weights.megabytes} in {folder}, or {elsewhere}"
        case OSError():
            return f"{folder} cannot be written ({error.strerror}); {elsewhere}"
        case _Refused():
            return f"{error}, or {own}"
        case httpx2.HTTPStatusError(response=response):
            status = response.status_code
            passing = status == httpx2.codes.TOO_MANY_REQUESTS or response.is_server_error
            return (
                f"the hub answered {status} for {weights.repository}; {'try again later' if passing else own}"
            )
    return f"the connection to the hub failed or broke off; check the network and try again, or {own}"
