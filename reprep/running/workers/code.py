"""A hash of reprep's own source."""

import hashlib
from functools import cache
from pathlib import Path


@cache
def code_digest() -> str:
    """Results are reused only by the code that made them."""
    root, hashed = Path(__file__).parents[2], hashlib.sha256()
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        # The flows lie inside an installed wheel and beside a checkout, and bear on no result.
        if path.parent != root / "pipelines":
            hashed.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return hashed.hexdigest()
