"""Which releases of numba the compiled code is known to work with, since it uses their insides."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from circuitsim.errors import CircuitsimError

LAST_KNOWN_NUMBA = (0, 68)


def numba_is_newer() -> bool:
    """Whether a numba has been loaded that is newer than any that was tried."""
    numba = sys.modules.get("numba")
    return numba is not None and numba.version_info.short > LAST_KNOWN_NUMBA


@contextmanager
def naming_a_newer_numba() -> Iterator[None]:
    """Say which numba to install, if work fails under a newer one in a way that it could cause."""
    try:
        yield
    except (CircuitsimError, ArithmeticError, MemoryError, OSError, Warning):
        raise
    except Exception as error:
        if not numba_is_newer():
            raise
        major, minor = LAST_KNOWN_NUMBA
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        raise CircuitsimError(
            f"the run failed ({cause}). The likely cause is numba "
            f"{sys.modules['numba'].__version__}, which is newer than this circuitsim knows. "
            f"Upgrade circuitsim, or run `pip install 'numba<{major}.{minor + 1}'`."
        ) from error
