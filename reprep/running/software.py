"""A hash of reprep's own source, by which results of other code are recognised."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def source_digest() -> str:
    """Return the SHA-256 of every module and of the warnings' wording, wherever installed."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for path in sorted([*package.rglob("*.py"), *package.rglob("*.toml")], key=Path.as_posix):
        # The flows lie inside an installed wheel and beside a checkout, and bear on no result.
        if path.parent != package / "pipelines":
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
