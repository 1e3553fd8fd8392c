"""Ways to evolve a wall or a gradient, behind the protocol of `protocol.py`."""

from pathlib import Path


def edition(source: Path) -> tuple[int, int, int]:
    """What changes when a file is edited or replaced."""
    status = source.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


# Taken before any of them is imported, so that `compiled.py` can tell what is in memory.
EDITIONS_AT_IMPORT = {
    source: edition(source) for source in Path(__file__).absolute().parent.rglob("[!.]*.py")
}
