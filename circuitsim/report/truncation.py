"""The error of truncation, as results give it and as it is printed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from circuitsim.analysis.doubts import Spoiled
from circuitsim.analysis.truncation_error import Compared, MeasuredError
from circuitsim.arrays import Reals
from circuitsim.report.doubts import sentence, share_of
from circuitsim.text import in_percent


@dataclass(frozen=True, eq=False, repr=False)
class TruncationError(MeasuredError):
    """The error of the variance, as `shares` of it at the periods `t`. NaN if not measured.

    `source` says where the numbers come from, and `warning` is set if they spoil the run.
    """

    @property
    def transfer(self) -> Reals | None:
        """The error of a wall's transfer, as shares of it."""
        return self.by_name.get("transfer")

    @property
    def profile(self) -> Reals | None:
        """The error of a wall's worst site, as shares of the wall's height."""
        return self.by_name.get("profile")

    @property
    def warning(self) -> str | None:
        return sentence(self.doubt) if self.doubt else None

    @property
    def profile_warning(self) -> str | None:
        if not (isinstance(self.doubt, Spoiled) and "profile" in self.doubt.errors):
            return None
        return sentence(replace(self.doubt, errors={"profile": self.doubt.errors["profile"]}))

    def __str__(self) -> str:
        return self.source if self.source == "not measured" else in_percent(self.share)

    def __repr__(self) -> str:
        return f"Truncation error of the {next(iter(self.by_name))}: {self}"

    def lines(self, compared: Mapping[str, Compared]) -> list[str]:
        """The last error of each array, under a heading."""
        smaller = " and ".join(map(str, sorted(self.series.runs)[:-1]))
        lines = [f"Truncation, measured against bond {smaller}:" if smaller else "Truncation:"]
        for name, shares in self.by_name.items():
            each = compared[name]
            size = share_of(shares[-1], each.scale_name) if smaller else str(self)
            lines.append(f"  {'error of ' + each.label:20} {size}")
        return lines
