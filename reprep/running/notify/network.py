"""The proxy and the certificates that this machine is set up to use.

Left alone, httpx trusts only certifi's public authorities, and ignores the hosts that Windows and
macOS exempt from their proxy. Python also drops that proxy once any variable like ``no_proxy`` is
set.
"""

import os
import ssl
import urllib.request
from typing import Any
from urllib.parse import urlsplit

import certifi
import httpx
import truststore

_SCHEMES = {"http", "https", "all"}


def system_proxies() -> dict[str, str]:
    """Return the proxies of Windows' or macOS' settings, unless the environment names one."""
    if _SCHEMES & urllib.request.getproxies_environment().keys():
        return {}
    proxies = _ask_the_system("getproxies") or {}
    return {scheme: proxies[scheme] for scheme in _SCHEMES & proxies.keys()}


def web_client(address: str) -> httpx.Client:
    """Return a client that reaches this address as the machine's settings prescribe."""
    parts = urlsplit(address)
    host = parts.netloc.rpartition("@")[2]
    by_variable = urllib.request.proxy_bypass_environment(host)  # type: ignore[attr-defined]
    if by_variable or _ask_the_system("proxy_bypass", host):
        return httpx.Client(verify=_trust(), trust_env=False)
    return httpx.Client(verify=_trust(), proxy=system_proxies().get(parts.scheme))


def trusted_certificates() -> str:
    """Return the system's and the public authorities as PEM, for clients that take only a file."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return "".join(map(ssl.DER_cert_to_PEM_cert, context.get_ca_certs(binary_form=True)))


def is_untrusted(error: BaseException | None) -> bool:
    """Return whether a request failed because the server's certificate could not be verified."""
    while error and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None


def _trust() -> ssl.SSLContext:
    """Return a context that trusts the system's store, the public authorities and SSL_CERT_*."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    file = os.environ.get("SSL_CERT_FILE") or None
    folder = os.environ.get("SSL_CERT_DIR") or None
    if file or folder:
        context.load_verify_locations(file, folder)
    return context


def _ask_the_system(question: str, *arguments: str) -> Any:
    """Return the answer of urllib's function for Windows or macOS. Linux has no such settings."""
    for source in ("registry", "macosx_sysconf"):
        function = getattr(urllib.request, f"{question}_{source}", None)
        if function:
            return function(*arguments)
    return None
