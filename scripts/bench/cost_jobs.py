"""The jobs to which the cost model is fitted, and others that check it."""

from typing import Any

Keys = dict[str, Any]

ALONE = {"measure_error": False}
NO_LIMIT = ALONE | {"max_bond": 10**6}
PAPER = {"geometry": {"q": 3, "r": 1}, "tau": 1}
BRICKS = {"geometry": "brickwork", "tau": 1}
GRADIENT = {"initial": "gradient"}


def xxz(delta: float, dt: float) -> Keys:
    return {"geometry": "brickwork", "gate": {"delta": delta, "dt": dt}}


def chain(zz: float, second: float = 0, **keys: Any) -> Keys:
    further = [{"range": 2, "xy": second, "zz": second * zz}] if second else []
    return {"hamiltonian": {"couplings": [{"xy": 1, "zz": zz}, *further], **keys}}


def ladder(zz: float, **keys: Any) -> Keys:
    return chain(zz, legs=2, rung={"xy": 1, "zz": zz}, **keys)


# These go first, so that no other job pays for compiling.
COMPILING = (
    GRADIENT | PAPER | {"max_bond": 128, "periods": 6},
    PAPER | {"mu": 1, "engine": "quimb", "max_bond": 16, "periods": 4},
)

# Each runs for so many seconds, or for `MOST_PERIODS`.
MOST_PERIODS = 400
TO_FIT: list[tuple[float, Keys]] = [
    (0.5, GRADIENT | PAPER | {"max_bond": 16}),
    (1, GRADIENT | PAPER | {"max_bond": 100}),
    (6, GRADIENT | PAPER | {"max_bond": 768}),
    (1, GRADIENT | BRICKS | {"mu": 1, "max_bond": 64}),
    (5, GRADIENT | PAPER | ALONE | {"mu": 1, "max_bond": 1024}),
    (1, GRADIENT | xxz(1.5, 0.5) | {"max_bond": 128}),
    (3, GRADIENT | BRICKS | {"symmetry": "o2", "max_bond": 1024}),
    (2, GRADIENT | BRICKS | {"spins": 1, "max_bond": 256}),
    (4, GRADIENT | BRICKS | {"spins": 2, "max_bond": 128}),
    (2, GRADIENT | BRICKS | {"spins": [0.5, 1], "mu": 1, "max_bond": 400}),
    (3, GRADIENT | BRICKS | {"spins": 2, "mu": 0.5, "max_bond": 256}),
    (2, GRADIENT | chain(0.5) | {"spins": 1.5, "max_bond": 128}),
    (2, GRADIENT | ladder(0) | {"max_bond": 256}),
    (2, GRADIENT | chain(1, 0.5, order=4, dt=0.5) | {"max_bond": 128}),
    (2, GRADIENT | chain(1, dt=0.05) | NO_LIMIT),
    (2, GRADIENT | xxz(4, 0.04) | NO_LIMIT),
    (2, GRADIENT | xxz(1, 0.1) | NO_LIMIT | {"mu": 1, "cutoff": 1e-10}),
    (1, GRADIENT | xxz(0.5, 0.2) | NO_LIMIT | {"cutoff": 1e-4}),
    (2, GRADIENT | chain(1, dt=0.05) | NO_LIMIT | {"spins": 1}),
    (2, GRADIENT | ladder(0.5, dt=0.05) | NO_LIMIT),
    (1, GRADIENT | chain(0) | NO_LIMIT),
    (1, GRADIENT | chain(1, dephasing_rate=0.5) | NO_LIMIT),
    (1, GRADIENT | chain(0, dephasing_rate=0.1) | NO_LIMIT),
    (3, PAPER | {"mu": 1, "max_bond": 32}),
    (6, PAPER | {"mu": 1, "max_bond": 256}),
    (4, PAPER | ALONE | {"max_bond": 24}),
    (6, BRICKS | {"max_bond": 128}),
    (3, BRICKS | {"tau": 0.2, "max_bond": 48}),
    (3, xxz(0.5, 0.2) | {"max_bond": 96}),
    (3, xxz(3, 0.1) | ALONE | {"mu": 1, "max_bond": 32}),
    (3, xxz(2, 0.15) | ALONE | {"geometry": {"q": 4, "r": 1}, "mu": 0.5, "max_bond": 16}),
    (3, xxz(2, 0.4) | ALONE | {"max_bond": 32}),
    (2, xxz(0, 0.5) | {"max_bond": 256}),
    (3, BRICKS | {"dephasing": 0.05, "max_bond": 64}),
    (2, chain(1, dephasing_rate=0.5) | {"max_bond": 256}),
    (3, BRICKS | {"delta_mu": 4, "max_bond": 96}),
    (2, BRICKS | NO_LIMIT | {"tau": 0.05, "mu": 1}),
    (1, xxz(1, 0.01) | {"max_bond": 8, "L": 40_000}),
    (4, BRICKS | {"spins": 1, "max_bond": 64}),
    (3, PAPER | {"tau": 0.6, "spins": [1, 0.5], "mu": 1, "max_bond": 64}),
    (4, chain(1) | {"spins": 2, "mu": 1, "max_bond": 48}),
    (4, ladder(1) | ALONE | {"max_bond": 24}),
    (4, chain(0.5, order=4, dt=1) | {"max_bond": 64}),
    (2, PAPER | {"mu": 1, "truncation": "svd", "max_bond": 24}),
    (4, PAPER | {"mu": 1, "truncation": "svd", "max_bond": 320}),
    (2, PAPER | {"mu": 1, "engine": "quimb", "max_bond": 16}),
    (4, PAPER | {"mu": 1, "engine": "quimb", "max_bond": 192}),
    (0.3, BRICKS | {"engine": "exact", "L": 4}),
    (1, BRICKS | {"engine": "exact", "L": 10}),
    (1, BRICKS | {"engine": "exact", "L": 6, "spins": 1}),
]

CHECKED: dict[str, Keys] = {
    "wall, μ = 1": PAPER | {"mu": 1, "max_bond": 160, "periods": 36},
    "wall, μ = 0": PAPER | {"max_bond": 48, "periods": 120},
    "wall, few periods": BRICKS | {"mu": 0.5, "max_bond": 512, "periods": 12},
    "strong wall": chain(0.5) | {"delta_mu": 40, "max_bond": 96, "time": 15},
    "wall, second neighbours": chain(1, 0.3) | {"max_bond": 32, "time": 15},
    "wall, dephased": xxz(0.5, 0.3) | {"dephasing": 0.02, "max_bond": 48, "time": 45},
    "wall, spin 3/2": BRICKS | {"tau": 0.5, "spins": 1.5, "max_bond": 32, "periods": 16},
    "wall, unequal spins": BRICKS | {"spins": [0.5, 1.5], "mu": 1, "max_bond": 48, "periods": 24},
    "gradient, μ = 0": PAPER | {"max_bond": 160, "periods": 200} | GRADIENT,
    "gradient, large bond": BRICKS | {"mu": 0.5, "max_bond": 1400, "periods": 10} | GRADIENT,
    "gradient, easy axis": chain(2) | {"max_bond": 384, "time": 25} | GRADIENT,
    "gradient, ladder": ladder(1) | {"max_bond": 96, "time": 20} | GRADIENT,
    "gradient, spin 1": chain(1) | {"spins": 1, "max_bond": 160, "time": 10} | GRADIENT,
    "gradient, bond not filled": chain(0.7) | {"max_bond": 4096, "time": 5} | GRADIENT,
    "svd": BRICKS | {"truncation": "svd", "max_bond": 96, "periods": 24},
    "quimb": BRICKS | {"engine": "quimb", "max_bond": 48, "periods": 16},
    "exact": PAPER | {"engine": "exact", "L": 12, "periods": 1},
}
