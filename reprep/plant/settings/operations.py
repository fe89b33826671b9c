"""The tables of a configuration that say when, where and on what a run happens."""

from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, field_validator

from reprep.plant.settings.base import Count, NonNegative, RelativePath, Settings, TimeZone

WebhookFormat = Literal["json", "teams", "google_chat", "discord"]


class OutputSettings(Settings):
    """``[output]``: where runs are stored, and how many."""

    dir: RelativePath = Field(default=Path("out"), validate_default=True)
    worklist: bool = False
    keep_runs: Count | None = None


class ScheduleSettings(Settings):
    """``[schedule]``: when ``reprep serve`` runs, and when a log counts as stale."""

    cron: str | None = None
    timezone: TimeZone = "UTC"
    stale_after_days: Count | None = None


class ExecutionSettings(Settings):
    """``[execution]``: the processes or the cluster, reuse, and retries of the source."""

    workers: Count | None = None
    dask_address: str | None = Field(default=None, min_length=1)
    reuse: bool = Field(default=True, strict=True)
    retries: int = Field(default=3, ge=0, le=10, strict=True)
    retry_seconds: NonNegative = 3.0

    @property
    def retry_delays(self) -> list[float]:
        """The wait before each further attempt at a source that could not be read."""
        return [self.retry_seconds * 2**attempt for attempt in range(self.retries)]


class NotifySettings(Settings):
    """``[notify]``: the webhook that is told of changes and of failed runs."""

    webhook: SecretStr | None = None
    format: WebhookFormat | None = None  # by default, the address tells

    @field_validator("webhook")
    @classmethod
    def _web_address(cls, address: SecretStr | None) -> SecretStr | None:
        if address is not None and not _is_web_address(address.get_secret_value()):
            raise ValueError("this is not a web address. Give one that begins with https://.")
        return address


def _is_web_address(address: str) -> bool:
    try:
        parts = urlsplit(address)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False
