"""Posting a body to a webhook, and trying again where that can help."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import sleep

import httpx

from reprep.plant.errors import ReprepError
from reprep.running.notify.network import is_untrusted, web_client

_RETRY_DELAYS = (0.5, 2.0)
_LONGEST_WAIT = 120  # seconds. The run waits meanwhile, and its changes are in the report anyway
_TRANSIENT = {408, 429}
_REFUSED_BODY = {400, 413, 415, 422}
_TEAMS_FAULT = re.compile(r"Microsoft Teams endpoint returned HTTP error (\d{3})")


class DeliveryError(ReprepError):
    """A message that did not arrive. It never holds the address, which is a secret."""


def deliver(address: str, body: bytes) -> None:
    """Post ``body`` as JSON, up to three times."""
    for delay in (*_RETRY_DELAYS, None):
        try:
            with web_client(address) as client:
                headers = {"Content-Type": "application/json; charset=utf-8"}
                response = client.post(address, content=body, headers=headers, timeout=10)
        except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, ImportError) as error:
            if is_untrusted(error):
                raise DeliveryError(
                    "(the server's certificate is not trusted). Add its issuer to the system's "
                    "certificate store, or name the issuer's PEM file in SSL_CERT_FILE."
                ) from None
            fault = f"({type(error).__name__}). Check the address and the proxy."
            asked_wait = 0.0
        else:
            status = _status(response)
            if httpx.codes.is_success(status):
                return
            if not (httpx.codes.is_server_error(status) or status in _TRANSIENT):
                setting = "notify.format" if status in _REFUSED_BODY else "the address"
                raise DeliveryError(f"(HTTP status {status}). Check {setting}.")
            fault = f"(HTTP status {status}). The service is down or busy."
            asked_wait = _retry_after(response)
        if asked_wait > _LONGEST_WAIT:
            raise DeliveryError(
                f"{fault} It asked for a wait of {asked_wait:,.0f} s, which is too long."
            )
        if delay is not None:
            sleep(max(delay, asked_wait))
    raise DeliveryError(fault)


def _status(response: httpx.Response) -> int:
    """Return the HTTP status. A Teams connector answers 200, and gives the true one in the body."""
    fault = _TEAMS_FAULT.search(response.text) if response.is_success else None
    return int(fault[1]) if fault else response.status_code


def _retry_after(response: httpx.Response) -> float:
    """Return the seconds that the server asks us to wait, by a number or a date; otherwise 0."""
    header = response.headers.get("Retry-After", "")
    with suppress(ValueError):
        return max(0.0, float(header))
    with suppress(ValueError, OverflowError):
        # The server's own clock, where it tells it, since ours may differ.
        now = _moment(response.headers["Date"]) if "Date" in response.headers else datetime.now(UTC)
        return (_moment(header) - now).total_seconds()
    return 0.0


def _moment(http_date: str) -> datetime:
    return parsedate_to_datetime(http_date).replace(tzinfo=UTC)
