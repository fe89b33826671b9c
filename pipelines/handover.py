"""How a caller in this process gives the flow its request.

Flow parameters are stored by the server, which is no place for DataFrames and secrets. The flow
reaches the variables through this module, as Prefect pickles flows along with their globals.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from reprep.running.stages.read import Log, Request

given: ContextVar[tuple[Request, Log | None] | None] = ContextVar("given", default=None)


@contextmanager
def giving(request: Request, log: Log | None) -> Iterator[None]:
    """Have a flow that is called in this block take ``request``, and its ``log`` if read."""
    token = given.set((request, log))
    try:
        yield
    finally:
        given.reset(token)
