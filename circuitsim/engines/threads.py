"""How many threads share the blocks of a bond update."""

from contextvars import ContextVar

BLOCK_THREADS = ContextVar("BLOCK_THREADS", default=1)
