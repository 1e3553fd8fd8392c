"""`load`: read a file of results, whichever command wrote it."""

from pathlib import Path
from typing import Any

from circuitsim.storage import results_file
from circuitsim.storage.counting import is_counting, load_counting
from circuitsim.storage.results import Results


def load(path: Path | str) -> Results | Any:  # A plain union would break typed callers.
    """Read the results of a run, finished or not, or the file or folder of `counting`."""
    return load_counting(path) if is_counting(path) else results_file.load(path)
