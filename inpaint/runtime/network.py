"""What is on this machine, and so needs no proxy."""

import ipaddress

NO_PROXY = {"no_proxy": "*"}
"""With this, HTTP clients do not even parse the other proxy variables, whose scheme they may not know."""


def is_loopback(name: str) -> bool:
    """Judged as text: whoever owns any other name can make it resolve to what they like."""
    try:
        return ipaddress.ip_address(name).is_loopback
    except ValueError:
        return name.lower() == "localhost"
