"""How the cost of a wall grows with the chain and the periods."""

from scripts.bench.table import heading, row
from scripts.bench.trial import trial


def scaling() -> None:
    """Ten times the chain, and ten times the periods."""
    heading("Scaling at bond 32", "periods", "L", "seconds", "state in MB")
    for periods, length in ((36, 222), (36, 2220), (360, 2220)):
        repeats = [
            trial(max_bond=32, periods=periods, L=length) for _ in range(5 if periods < 99 else 1)
        ]
        run = min(repeats, key=lambda run: run.seconds)
        row(periods, length, f"{run.seconds:.2f}", f"{run.state_bytes / 1e6:.2f}")
