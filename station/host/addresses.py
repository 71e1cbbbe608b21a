"""This module says at which addresses a browser can find this machine's web page.

It uses only the standard library, because the installer runs it before anything is installed.
"""

import fcntl
import socket
from contextlib import suppress
from ipaddress import ip_address

SIOCGIFADDR = 0x8915  # asks Linux for a network interface's IPv4 address


def own_addresses() -> list[str]:
    """Return this machine's IPv4 addresses, other than loopback. Nothing is sent to find them."""
    found = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex():
            with suppress(OSError):  # It has no address.
                # The request and the answer are a `struct ifreq`, with the address at byte 20.
                answer = fcntl.ioctl(probe, SIOCGIFADDR, name.encode().ljust(256, b"\0"))
                found.append(socket.inet_ntoa(answer[20:24]))
    return [address for address in found if not ip_address(address).is_loopback]


def page_addresses(host: str, port: int, path: str = "") -> list[str]:
    """Return the addresses of a page that is served on this host address and port."""
    hosts = [f"[{host}]" if ":" in host else host]
    if ip_address(host).is_unspecified:
        hosts = [f"{socket.gethostname()}.local", *(own_addresses() or ["127.0.0.1"])]
    return [f"http://{each}:{port}/{path}" for each in hosts]
