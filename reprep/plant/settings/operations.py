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
    """The output folder."""
    worklist: bool = False
    """Whether to write `worklist.xlsx` too."""
    keep_runs: Count | None = None
    """Delete all but this many of the newest runs. By default all are kept."""


class ScheduleSettings(Settings):
    """``[schedule]``: when ``reprep serve`` runs, and when a log counts as stale."""

    cron: str | None = None
    """The times to run. `"0 5 * * *"` is five every morning."""
    timezone: TimeZone = "UTC"
    """The zone of `cron`."""
    stale_after_days: Count | None = None
    """Warn if the log has had no entry for this long. The default is usually 30."""


class ExecutionSettings(Settings):
    """``[execution]``: the processes or the cluster, reuse, and retries of the source."""

    workers: Count | None = None
    """How many processes analyse classes. The default follows the plant's size, the cores and the
    free memory."""
    dask_address: str | None = Field(default=None, min_length=1)
    """A Dask scheduler to use instead, such as `"tcp://scheduler:8786"`."""
    reuse: bool = Field(default=True, strict=True)
    """Whether a class with unchanged inputs keeps the previous run's results."""
    retries: int = Field(default=3, ge=0, le=10, strict=True)
    """Further attempts at a locked file or a database that is down."""
    retry_seconds: NonNegative = 3.0
    """The wait before the first of them. It doubles each time."""

    @property
    def retry_delays(self) -> list[float]:
        """The wait before each further attempt at a source that could not be read."""
        return [self.retry_seconds * 2**attempt for attempt in range(self.retries)]


class NotifySettings(Settings):
    """``[notify]``: the webhook that is told of changes and of failed runs."""

    webhook: SecretStr | None = None
    """The address to post to. It stays out of stored runs."""
    format: WebhookFormat | None = None
    """The form of the message. By default the address decides."""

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
