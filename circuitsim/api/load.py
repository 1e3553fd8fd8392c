"""`load`: read a file of results, whichever command wrote it."""

from pathlib import Path
from typing import Any

from circuitsim.report.counting import Counting
from circuitsim.results import files
from circuitsim.results.run import Results
from circuitsim.storage.counting import is_counting, load_counting


def load(path: Path | str) -> Results | Any:  # A plain union would break typed callers.
    """Read what `run` or `counting` has stored, finished or not.

    Args:
        path: A results file, or the file or folder of `counting`.

    Returns:
        The same as the function that wrote it.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 4}
    >>> results = circuitsim.run(swaps, "swaps.h5")
    >>> circuitsim.load("swaps.h5").t.tolist()
    [0, 1, 2, 3, 4]
    """
    return load_counting(path) if is_counting(path) else files.load(path)


def loaded(source: Results | Counting | Path | str) -> Results | Counting:
    return source if isinstance(source, Results | Counting) else load(source)
