"""The webhook behind a company's proxy and certificates. Windows' settings are simulated."""

import os
import ssl
import urllib.request

import pytest
import trustme
from running.receivers import Receiver

from reprep.plant.settings.operations import NotifySettings
from reprep.running.notify.webhook import report_failure


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)


def post(server):
    report_failure(NotifySettings(webhook=server.url), "No log.")
    return len(server.messages)


def test_unknown_authority_is_refused_with_a_remedy(caplog):
    with Receiver(authority=trustme.CA()) as server:
        assert post(server) == 0
    assert "certificate store" in caplog.text


def test_authority_in_the_systems_store_is_trusted(monkeypatch):
    company = trustme.CA()
    monkeypatch.setattr(
        ssl.SSLContext, "set_default_verify_paths", lambda context: company.configure_trust(context)
    )
    with Receiver(authority=company) as server:
        assert post(server) == 1


def test_authority_named_in_the_environment_is_trusted(monkeypatch):
    company = trustme.CA()
    with Receiver(authority=company) as server, company.cert_pem.tempfile() as file:
        monkeypatch.setenv("SSL_CERT_FILE", file)
        assert post(server) == 1


@pytest.mark.parametrize(
    ("no_proxy", "exempt_in_windows", "proxied"),
    [("", False, True), ("intranet", False, True), ("127.0.0.1", False, False), ("", True, False)],
)
def test_windows_proxy_and_its_exceptions_are_followed(
    webhook, monkeypatch, no_proxy, exempt_in_windows, proxied
):
    with Receiver() as proxy:
        registry = {
            "getproxies_registry": lambda: {"http": proxy.origin},
            "proxy_bypass_registry": lambda host: exempt_in_windows,
        }
        for name, function in registry.items():
            monkeypatch.setattr(urllib.request, name, function, raising=False)
        monkeypatch.setenv("no_proxy", no_proxy)
        assert post(webhook) == (not proxied)
    assert proxy.paths == [webhook.url] * proxied
