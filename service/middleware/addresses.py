"""Tell an IP address from a name, and this machine from another."""

import ipaddress
from functools import lru_cache


@lru_cache(maxsize=64)
def is_loopback(address: str) -> bool:
    address = address.removeprefix("::ffff:")  # IPv4, as a socket for both families spells it
    return is_address(address) and ipaddress.ip_address(address).is_loopback


def is_address(text: str) -> bool:
    try:
        ipaddress.ip_address(text)
    except ValueError:
        return False
    return True
