"""Checks of a request's host headers: whether it is local, and whether its host name is ours."""

import ipaddress
import re
from collections.abc import Mapping

from inpaint.runtime.network import is_loopback
from inpaint.web.server.settings import Settings

_PROXYS_HEADER = re.compile(r"forwarded|x-forwarded-.*|via|x-real-ip", re.IGNORECASE)


def is_local(headers: Mapping[str, str], settings: Settings) -> bool:
    """Whether a request comes from this machine, with no sign of a proxy. Only such can be the owner's."""
    if not settings.has_owner or any(map(_PROXYS_HEADER.fullmatch, headers.keys())):
        return False
    names = [without_port(host) for host in named_hosts(headers, "host")]
    return bool(names) and all(map(is_loopback, names))


def answers_to(name: str, settings: Settings) -> bool:
    """Return whether a host name is safe to serve, which guards against DNS rebinding.

    A website can point its own name at this machine, and the browser then takes the server for that site. It
    cannot do so with an IP address or with localhost, nor is it sent the cookie of a login.
    """
    known = map(without_port, (*settings.proxies, *settings.allowed, settings.host.lower()))
    if name in known or name == "localhost" or _is_address(name):
        return True
    return bool(settings.login) and not settings.allowed


def named_hosts(headers: Mapping[str, str], header: str) -> list[str]:
    """Return the lower-case hosts in all lines of a header."""
    lines = [line for name, line in headers.items() if name.lower() == header]
    return [host.strip().lower() for line in lines for host in line.split(",")]


def without_port(host: str) -> str:
    """Return a host without its port and without IPv6 brackets."""
    return host if _is_address(host) else re.sub(r":\d*$", "", host).strip("[]")


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
