"""The server's settings. Each is a flag of `inpaint serve` and an `INPAINT_*` environment variable."""

import ipaddress
import math
import os
import re
import socket
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from inpaint.errors import InputError


def _setting(default: Any, metavar: str, help: str, low: float = 0, high: float = math.inf) -> Any:
    return field(default=default, metadata={"metavar": metavar, "help": help, "low": low, "high": high})


@dataclass(frozen=True)
class Settings:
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

    @property
    def proxies(self) -> list[str]:
        return re.findall(r"[^,\s]+", self.proxy_hosts.lower())

    @cached_property
    def on_loopback(self) -> bool:
        """The host may be given as a name, such as the machine's own."""
        return all(is_loopback(str(found[4][0])) for found in socket.getaddrinfo(self.host.strip("[]"), None))

    @property
    def personal(self) -> bool:
        """Whether only this machine's users can reach the server."""
        return self.on_loopback and not self.proxies

    @property
    def max_pixels(self) -> int:
        return round(self.max_megapixels * 1e6)

    @property
    def max_upload_bytes(self) -> int:
        return round(self.max_upload_mb * 1e6)


def is_loopback(name: str) -> bool:
    """Judged as text: whoever owns any other name can make it resolve to what they like."""
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.lower() == "localhost"


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def variable(name: str) -> str:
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
        else:
            values[name] = _number(type(setting.default), setting.metadata, given, source)
    return Settings(**values)


def _text(name: str, given: str, source: str) -> Any:
    if name == "host" and not given:
        raise InputError(f"{source} must name an address; 0.0.0.0 is every address.")
    if name == "login" and not re.fullmatch(r"[^:\s]+:.+", given):
        raise InputError(f"{source} must have the form USER:PASSWORD.")
    if name == "proxy_hosts" and not re.fullmatch(r"[\w.:,\[\] -]*", given, re.ASCII):
        raise InputError(f"{source} must be names such as photos.example.org, not {given!r}.")
    if name == "path_prefix":
        if not re.fullmatch(r"[\w./~-]*", given, re.ASCII):
            raise InputError(f"{source} must be a path such as /inpaint, not {given!r}.")
        return f"/{given.strip('/')}".rstrip("/")
    return given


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
