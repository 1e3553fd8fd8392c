"""Run the two simulations of arXiv:2503.04673, draw its Figs. 4 and 6, and tabulate the fits.

Stop it at any time: the same command goes on from where it was, and repeats no finished run.
"""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from circuitsim import read_spec
from circuitsim.analysis.quantities import QUANTITIES, meaningful
from circuitsim.api.converge import compare_bonds
from circuitsim.api.run import run
from circuitsim.errors import CircuitsimError
from circuitsim.plots.curves import curves_of
from circuitsim.plots.figure import compose, save
from circuitsim.plots.labels import title_of
from circuitsim.report.summary import duration
from circuitsim.results.run import Results
from circuitsim.spec import Spec, parse_spec

ROOT = Path(__file__).resolve().parents[1]
POTENTIALS = (0.2, 0.5, 1.0, 2.0)
BONDS, QUICK_BONDS = {4: (256, 512, 1024, 2048), 6: (64, 128, 256)}, (16, 32, 64)
# Fig. 4 shows its profile in colour, for which this many multiplets are enough.
PROFILE_BOND = 64
QUICK_SIZES = {4: ("L=720", "periods=120"), 6: ("L=360", "periods=60")}
MOST_BYTES = 120_000
COLUMNS = "{:<12}{:>5}  {:<13}{:>8}{:>13}{:>10}{:>14}{:>13}{:>12}"
HEADINGS = ("run", "bond", "fit", "t", "value", "± window", "± truncation", "theory", "difference")

Ladder = list[Results]


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(arguments)
    ladders: dict[str, Ladder] = {}
    try:
        for folder in (options.folder, options.figures):
            folder.mkdir(parents=True, exist_ok=True)
        if options.only != 4:
            ladders |= figure_6(options)
        if options.only != 6:
            ladders |= figure_4(options)
        print("\n".join([*fit_table(ladders), "", *time_table(ladders)]))
    except (CircuitsimError, OSError) as error:
        print(error, file=sys.stderr)
        return error.exit_status if isinstance(error, CircuitsimError) else 1
    return 0


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="shorter chains and small bonds: a few minutes")
    add("--only", type=int, choices=(4, 6), help="one figure alone")
    add("--folder", type=Path, metavar="DIR", help="for the runs (runs/paper, or runs/paper/quick)")
    add("--figures", type=Path, metavar="DIR", help="for fig4.png and fig6.png (the same folder)")
    for number in (4, 6):
        add(
            f"--fig{number}-bonds",
            f"--fig{number}-bond",
            type=int,
            nargs="+",
            metavar="D",
            help=f"bond dimensions {BONDS[number]}; an error takes two, and is safer with three",
        )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change both specs")
    add("--threads", type=int, metavar="N", help="threads to use")
    options = parser.parse_args(arguments)
    options.folder = options.folder or Path("runs/paper", "quick" if options.quick else "")
    options.figures = options.figures or options.folder
    return options


def figure_4(options: argparse.Namespace) -> dict[str, Ladder]:
    """Superdiffusion at μ = 0: S from the wall, and the variance and z from the gradient."""
    spec = paper_spec(4, options)
    ladder = run_ladder(
        4, "fig4-gradient", spec.changed({"initial": "gradient", "L": None}), options
    )
    bond = min(PROFILE_BOND, ladder[-1].job.spec.max_bond)
    profile = curves_of([run_rung(f"fig4-wall-bond{bond}", spec, bond, options)])
    layout = [
        ("map", profile),
        ("variance", curves_of(ladder[-1:])),
        ("exponent", curves_of(ladder[::-1])),
    ]
    save_small(compose(layout, title_of([profile[0].spec])), options.figures / "fig4.png")
    return {"fig4": ladder}


def figure_6(options: argparse.Namespace) -> dict[str, Ladder]:
    """Asymmetry without a drift: S at μ = 0.2, a profile at μ = 1, and s₃ against μ."""
    spec, ladders = paper_spec(6, options), {}
    for mu in POTENTIALS:
        name = f"fig6-mu{mu:g}"
        ladders[name] = run_ladder(6, name, spec.changed({"mu": mu}), options)
    curves = curves_of([ladder[-1] for ladder in ladders.values()])
    at_one = curves[POTENTIALS.index(1.0)]
    layout = [
        ("map", curves[:1]),
        ("profile", [replace(at_one, colour=curves[0].colour)]),
        ("third-moment-scan", curves),
    ]
    save_small(compose(layout, title_of([c.spec for c in curves])), options.figures / "fig6.png")
    return ladders


def paper_spec(number: int, options: argparse.Namespace) -> Spec:
    sizes = QUICK_SIZES[number] if options.quick else ()
    return read_spec(ROOT / "configs" / f"fig{number}.yaml", [*sizes, *options.set])


def run_ladder(number: int, name: str, spec: Spec, options: argparse.Namespace) -> Ladder:
    default = QUICK_BONDS if options.quick else BONDS[number]
    bonds = sorted(set(getattr(options, f"fig{number}_bonds") or default))
    return [run_rung(f"{name}-bond{bond}", spec, bond, options) for bond in bonds]


def run_rung(name: str, spec: Spec, bond: int, options: argparse.Namespace) -> Results:
    path = options.folder / f"{name}.h5"
    print(path, file=sys.stderr)
    rung = spec.changed({"max_bond": bond, "measure_error": False})  # The ladder does that.
    return run(rung, path, threads=options.threads, progress=True)


def save_small(figure: Figure, path: Path) -> None:
    """A PNG at the best resolution that is small enough to keep beside the docs."""
    for dpi in range(170, 60, -10):
        save(figure, path, dpi)
        if path.stat().st_size < MOST_BYTES:
            break
    print(f"Wrote {path}", file=sys.stderr)


def fit_table(ladders: dict[str, Ladder]) -> list[str]:
    """The fits at the largest bond dimension of each ladder, where the regime has them."""
    lines, verdicts = [COLUMNS.format(*HEADINGS)], []
    for name, ladder in ladders.items():
        spec = parse_spec(ladder[-1].spec)
        theory = ladder[-1].expectation
        fits, truncation = dict(ladder[-1].fits.items()), {}
        if len(ladder) > 1:
            convergence = compare_bonds(ladder)
            fits = dict(convergence.fits.items())
            truncation = {key: f"{f.truncation_error:.2g}" for key, f in convergence.fits.items()}
            limit = convergence.extrapolated["variance"]
            verdicts.append(
                f"{name}. Last variance at infinite bond: {limit}. {convergence.verdict}"
            )
        for key, fit in fits.items():
            if key not in meaningful(theory):
                continue
            expected = QUANTITIES[key].theory(theory)
            lines.append(
                COLUMNS.format(
                    name,
                    spec.max_bond,
                    QUANTITIES[key].label,
                    f"{fit.window[0]:g}–{fit.window[1]:g}",
                    f"{fit.value:.5g}",
                    f"{fit.error:.2g}",
                    truncation.get(key, ""),
                    "" if expected is None else f"{expected:.5g}",
                    f"{fit.value / expected - 1:+.1%}" if expected else "",
                ).rstrip()
            )
    return [*lines, "", *verdicts] if verdicts else lines


def time_table(ladders: dict[str, Ladder]) -> list[str]:
    lines = [f"{'run':<12}{'bond':>5}{'sites':>7}{'periods':>9}{'z':>8}{'time':>10}"]
    for name, ladder in ladders.items():
        for results in ladder:
            job, z = results.job, f"{results.fits.z.value:.4f}" if results.fits.z else ""
            lines.append(
                f"{name:<12}{job.spec.max_bond:>5}{job.experiment.length or '∞':>7}"
                f"{results.t[-1]:>9}{z:>8}{duration(results.diagnostics.seconds.sum()):>10}"
            )
    return lines


if __name__ == "__main__":
    sys.exit(main())
