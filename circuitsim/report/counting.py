"""The cumulants of the transfer, as `counting` gives and prints them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import CELLS, Units
from circuitsim.report.doubts import warning_lines
from circuitsim.text import aligned, with_error

SHOWN_ROWS = 12

CUMULANTS = {
    "mean": "mean of Q, the S^z that has crossed the wall eastward",
    "variance": "variance of Q",
    "skewness": "skewness of Q",
    "kurtosis": "excess kurtosis of Q",
}
COLUMNS = ["t", *(f"{name}{suffix}" for name in CUMULANTS for suffix in ("", "_error"))]


@dataclass(frozen=True, eq=False, repr=False)
class Counting:
    """The cumulants of Q, the S^z that has crossed the wall eastward. Printing gives a table.

    Each cumulant and each error is a list over the periods `t`. The kurtosis is the excess. Where
    Q has no variance, as at t = 0, skewness and kurtosis are NaN. `log_generating` is ln⟨e^{λQ}⟩,
    from which they come, with shape (max_bond, tilt, t). `spec` is YAML, and `path` is the file.
    `warnings` are the reasons for doubt that the errors do not cover.
    """

    t: Integers
    mean: Reals
    mean_error: Reals
    variance: Reals
    variance_error: Reals
    skewness: Reals
    skewness_error: Reals
    kurtosis: Reals
    kurtosis_error: Reals
    tilt: Reals
    max_bond: Integers
    log_generating: Reals
    spec: str
    warnings: tuple[str, ...] = ()
    path: Path | None = None

    def columns(self) -> dict[str, Any]:
        """`t`, and each cumulant followed by its error, by name."""
        return {name: getattr(self, name) for name in COLUMNS}

    def __repr__(self) -> str:
        return self.table()

    def table(self, units: Units = CELLS) -> str:
        """The last period and some before it, as text."""
        times, last = units.times(self.t), len(self.t) - 1
        rows = range(last, 0, -max(1, -(-last // SHOWN_ROWS)))[::-1]
        table = [["t", *CUMULANTS]]
        table += [[str(times[i]), *(self._cell(name, i) for name in CUMULANTS)] for i in rows]
        heading = f"cumulants of Q, the S^z that crosses the wall; t in {units.label(time=1)}"
        lines = [f"{self.path}: {heading}" if self.path else heading]
        lines += aligned(table, ">>>>>")
        return "\n".join(lines + warning_lines(self.warnings))

    def _cell(self, name: str, row: int) -> str:
        value, error = getattr(self, name)[row], getattr(self, f"{name}_error")[row]
        if np.isnan(value):
            return "undefined"
        return with_error(value, error) if error > 1e-6 * abs(value) else f"{value:.6g}"
