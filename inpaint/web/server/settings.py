"""The server's settings. Each is a flag of `inpaint serve` and an `INPAINT_*` environment variable."""

import math
import os
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from inpaint.errors import InputError
from inpaint.runtime.network import is_loopback

_UNITS = {"KB": " kB", "MB": " MB", "SECONDS": " seconds"}
_SWITCH = {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}


def _setting(default: Any, metavar: str, help: str, low: float = 0, high: float = math.inf) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": help, "low": low, "high": high})


@dataclass(frozen=True)
class Settings:
    """The server's settings, each with its default, its range and its help text."""

    host: str = _setting("127.0.0.1", "ADDRESS", "the address to listen on; 0.0.0.0 is every address")
    port: int = _setting(7860, "PORT", "the port to listen on; 0 picks a free one", high=65535)
    path_prefix: str = _setting("", "PATH", "the path under which a proxy serves the page, such as /inpaint")
    proxy_hosts: str = _setting("", "NAME,...", "the names under which a proxy serves the page")
    workers: int = _setting(0, "N", "worker processes; 0 is one for each core, up to four", high=256)
    queue_length: int = _setting(
        16, "N", "requests that may wait for a worker; more are refused", high=10_000
    )
    max_megapixels: float = _setting(150.0, "MP", "the largest picture", low=1e-6)
    max_upload_mb: float = _setting(200.0, "MB", "the largest upload", low=1e-3)
    time_limit: float = _setting(1800.0, "SECONDS", "how long a job may run", low=0.1)
    keep_minutes: float = _setting(240.0, "MINUTES", "how long an unused upload or result is kept", low=0.01)
    login: str = _setting("", "USER:PASSWORD", "ask for this login")
    allowed_hosts: str = _setting("", "NAME,...", "the names to answer to, besides the proxy's")
    browser: bool = _setting(False, "on|off", "open the owner's link in the browser at the start")
    keep_work: bool = _setting(True, "on|off", "keep the owner's pictures and steps between visits")
    work_folder: str = _setting("", "FOLDER", "where that work is kept, if not in the user's data folder")
    max_work_mb: float = _setting(20_000.0, "MB", "the room for kept work", low=1e-3)
    max_store_mb: float = _setting(
        20_000.0, "MB", "the room for uploads, open pictures and results", low=1e-3
    )
    max_upload_files: int = _setting(1000, "N", "the most files in one upload", low=1)
    max_frames: int = _setting(5000, "N", "the most frames or pages in a picture or a clip", low=1)
    max_call_kb: float = _setting(32.0, "KB", "the largest call of an endpoint, without its files", low=1)
    max_call_values: int = _setting(1000, "N", "the most values in such a call", low=100)
    max_message_mb: float = _setting(8.0, "MB", "the largest request of the page's", low=0.01)
    max_message_values: int = _setting(300_000, "N", "the most values in such a request", low=10_000)
    max_message_depth: int = _setting(
        32, "N", "how deeply the values of either may be nested", low=10, high=200
    )
    max_stroke_points: int = _setting(50_000, "N", "the most points in a stroke or a lasso", low=2)
    max_compared_pictures: int = _setting(200, "N", "the most pictures in a comparison", low=1)
    comparison_time_limit: float = _setting(
        43_200.0, "SECONDS", "how long a whole comparison may run", low=0.1
    )

    def check(self, name: str, amount: float, what: str) -> None:
        """Refuse an `amount` that is over the setting `name`. `what` is as for `over`."""
        if amount > getattr(self, name):
            raise InputError(self.over(name, what))

    def over(self, name: str, what: str) -> str:
        """Return the message for an exceeded limit. `what` is its subject, such as "The number of points"."""
        unit = _UNITS.get(self.__dataclass_fields__[name].metadata["metavar"], "")
        return f"{what} is over this server's limit of {getattr(self, name):,.10g}{unit} ({flag(name)})."

    @property
    def work_path(self) -> Path:
        """The folder for kept work."""
        if self.work_folder:
            return Path(self.work_folder).expanduser().absolute()
        from platformdirs import user_data_path

        return user_data_path("inpaint", appauthor=False) / "work"

    @property
    def allowed(self) -> list[str]:
        """The host names of --allowed-hosts."""
        return _names(self.allowed_hosts)

    @property
    def proxies(self) -> list[str]:
        """The host names of --proxy-hosts."""
        return _names(self.proxy_hosts)

    @cached_property
    def on_loopback(self) -> bool:
        """Whether the server listens only on loopback. The host may be a name, which is resolved."""
        return all(is_loopback(str(found[4][0])) for found in socket.getaddrinfo(self.host.strip("[]"), None))

    @property
    def has_owner(self) -> bool:
        """Whether this is one person's server. A server that others can reach has only visitors."""
        return self.on_loopback and not self.proxies and not self.path_prefix

    @property
    def max_pixels(self) -> int:
        """The largest picture, in pixels."""
        return round(self.max_megapixels * 1e6)

    @property
    def max_upload_bytes(self) -> int:
        """The largest upload, in bytes."""
        return round(self.max_upload_mb * 1e6)


def _names(listed: str) -> list[str]:
    return re.findall(r"[^,\s]+", listed.lower())


def flag(name: str) -> str:
    """Return a setting's command-line flag."""
    return f"--{name.replace('_', '-')}"


def variable(name: str) -> str:
    """Return a setting's environment variable."""
    return f"INPAINT_{name.upper()}"


def read_settings(flags: Mapping[str, Any], environment: Mapping[str, str] = os.environ) -> Settings:
    """Take each setting from its flag, else from its variable, else from its default."""
    values = {}
    for setting in fields(Settings):
        name = setting.name
        given, source = flags.get(name), flag(name)
        if given is None:
            given, source = environment.get(variable(name)) or None, variable(name)
        if given is None:
            continue
        if isinstance(setting.default, str):
            values[name] = _text(name, given, source)
        elif isinstance(setting.default, bool):
            values[name] = _switch(given, source)
        else:
            values[name] = _number(type(setting.default), setting.metadata, given, source)
    return Settings(**values)


def _text(name: str, given: str, source: str) -> Any:
    if name == "host" and not given:
        raise InputError(f"{source} must name an address; 0.0.0.0 is every address.")
    if name == "login" and not re.fullmatch(r"[^:\s]+:.+", given):
        raise InputError(f"{source} must have the form USER:PASSWORD.")
    if name.endswith("_hosts") and not re.fullmatch(r"[\w.:,\[\] -]*", given, re.ASCII):
        raise InputError(f"{source} must be names such as photos.example.org, not {given!r}.")
    if name == "path_prefix":
        if not re.fullmatch(r"[\w./~-]*", given, re.ASCII):
            raise InputError(f"{source} must be a path such as /inpaint, not {given!r}.")
        return f"/{given.strip('/')}".rstrip("/")
    return given


def _switch(given: str, source: str) -> bool:
    if given.lower() not in _SWITCH:
        raise InputError(f"{source} must be on or off, not {given!r}.")
    return _SWITCH[given.lower()]


def _number(kind: type, limits: Mapping[str, Any], given: str, source: str) -> Any:
    low, high = limits["low"], limits["high"]
    try:
        number = kind(given)
    except ValueError:
        number = math.nan
    if not low <= number <= high or number == math.inf:
        span = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
        raise InputError(f"{source} must be a {'whole ' * (kind is int)}number {span}, not {given!r}.")
    return number
