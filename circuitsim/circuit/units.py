"""The units that numbers are shown in. All is computed and stored in cells and periods."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

UnitsName = Literal["cells", "physical"]

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Units:
    """A cell is `cell` of the unit named `length`, and a period is `period` of the unit `time`.

    S is a density, so it is the same in any units. χ = Σ_x S is a length times S.
    """

    cell: float = 1
    period: float = 1
    length: str = "cell"
    time: str = "period"

    @property
    def has_clock(self) -> bool:
        """Whether times are those of a Hamiltonian, and not a count of periods."""
        return self.time != "period"

    def factor(self, length: float = 0, time: float = 0) -> float:
        """What turns a number of cells^length · periods^time into these units."""
        return float(self.cell**length * self.period**time)

    def times(self, periods: NDArray[Any]) -> NDArray[Any]:
        """The times after these periods, rounded so that three steps of 0.1 are 0.3."""
        if self.period == 1:
            return periods
        return np.array([float(f"{time:.14g}") for time in periods * self.period])

    def label(self, length: float = 0, time: float = 0) -> str:
        """The name of that unit, such as `cells²/period` or `sites²·J`. A pure number has none."""
        in_couplings = self.time == "1/J"
        powers = {self.length: length} | ({"J": -time} if in_couplings else {self.time: time})
        above = [
            _power(name if name in ("J", "time") else f"{name}s", n)
            for name, n in powers.items()
            if n > 0
        ]
        below = [_power(name, -n) for name, n in powers.items() if n < 0]
        return "/".join(["·".join(above) or "1", *below]) if length or time else ""

    def __str__(self) -> str:
        times = {"period": "periods", "1/J": "times in 1/J", "time": "times in the unit of dt"}
        return f"{self.length}s and {times[self.time]}"


CELLS = Units()


def _power(name: str, power: float) -> str:
    if power == 1:
        return name
    whole = float(power).is_integer()
    return name + (f"{power:g}".translate(_SUPERSCRIPTS) if whole else f"^{power:g}")
