"""From a spec to a job: every default settled, and everything that a run checks."""

from dataclasses import dataclass, replace

from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.protocol import Engine, Truncation
from circuitsim.errors import InputError, worded
from circuitsim.experiments.protocol import Experiment
from circuitsim.experiments.wall import WallExperiment
from circuitsim.rounding import exceeds
from circuitsim.spec import defaults, limits
from circuitsim.spec.model import Spec
from circuitsim.spec.planning import PLANNERS, rows_of
from circuitsim.spec.refusal import Refusal


@dataclass(frozen=True)
class Job:
    """All that a run needs.

    `asked` is the spec as it was given. `spec` has the defaults filled in, but `L` only if it was
    given, and `periods` only if `time` was not.
    """

    asked: Spec
    spec: Spec
    circuit: Circuit
    experiment: Experiment
    periods: int
    record_every: int
    truncation: Truncation

    @property
    def rows(self) -> int:
        """The number of times in the results of an unbroken run."""
        return rows_of(self.periods, self.record_every)

    @property
    def wall(self) -> DomainWall:
        return self.wall_for("a profile")

    def wall_for(self, purpose: str) -> DomainWall:
        """The wall that some purpose needs. Any other experiment is refused, in its name."""
        if not isinstance(self.experiment, WallExperiment):
            raise InputError(
                f"{purpose} needs a domain wall, and this is a {self.spec.initial} on the infinite "
                "chain. Run the spec with initial: wall."
            )
        return self.experiment.wall

    def on_chain(self, length: int) -> "Job":
        return replace(self, experiment=self.experiment.on_chain(length))

    @property
    def smaller_rungs(self) -> list["Job"]:
        """Those that run beside it to measure its error: a quarter of its bond, and half.

        They could not show the error of a large cutoff that they shared, so theirs is larger still.
        """
        if not self.spec.measure_error or self.spec.engine == "exact":
            return []
        bonds = {self.spec.max_bond // 4, self.spec.max_bond // 2} - {0}
        return [self.at_bond(bond, self._cutoff_beside(bond)) for bond in sorted(bonds)]

    def _cutoff_beside(self, bond: int) -> float:
        cutoff = self.spec.cutoff
        if not exceeds(cutoff, defaults.CUTOFF):
            return cutoff
        return min(cutoff * (self.spec.max_bond / bond) ** 2, (1 + cutoff) / 2)

    def at_bond(self, max_bond: int, cutoff: float | None = None) -> "Job":
        """The same job, with all its choices, as one rung of a ladder that measures the error."""
        cutoff = cutoff or self.spec.cutoff
        rung = {"max_bond": max_bond, "cutoff": cutoff, "measure_error": False}
        kept = {"symmetry": self.spec.symmetry, "reweight": self.spec.reweight}
        return replace(
            self,
            asked=self.asked.model_copy(update=rung | kept),
            spec=self.spec.model_copy(update=rung),
            truncation=replace(self.truncation, max_bond=max_bond, cutoff=cutoff),
        )


def new_engine(job: Job) -> Engine:
    """The engine of a job, at t = 0."""
    return job.experiment.new_engine(job.spec.engine, job.circuit, job.truncation)


def plan_job(spec: Spec) -> Job:
    """The job of a spec. Raises InputError if it cannot be run."""
    with spec.origin.named_in_refusals():
        return _job_of(spec)


def _job_of(asked: Spec) -> Job:
    if asked.sweep:
        one_point = " ".join(f"--set {key}=…" for key in asked.sweep)
        values = ", ".join(f'"{key}": …' for key in asked.sweep)
        advice = worded(
            command=f"`circuitsim sweep SPEC -o DIR`, or pick one point with {one_point}",
            python="run_sweep(spec, folder) or `circuitsim sweep`, or pick one point with "
            f"spec.changed({{{values}}})",
        )
        raise Refusal(f"this spec is a grid of runs. Use {advice}.", "sweep")
    if exceeds(abs(asked.mu), limits.MU):
        raise Refusal(
            f"must be within ±{limits.MU:g} for a run, not {asked.mu:g}. Beyond that, double "
            "precision cannot tell the background from a fully polarised one.",
            "mu",
        )
    spec, circuit, experiment, periods, every, symmetry = PLANNERS[asked.initial](asked)
    reweighted = spec.truncation == "transport"
    reweight = spec.reweight or (
        defaults.reweight(circuit, _untilted_step(experiment)) if reweighted else 1.0
    )
    truncation = Truncation(
        spec.truncation, spec.max_bond, spec.cutoff, reweight if reweighted else 1.0, symmetry
    )
    settled = {"record_every": every, "reweight": reweight, "symmetry": symmetry}
    filled = spec.model_copy(update=settled if spec.time else settled | {"periods": periods})
    return Job(asked, filled, circuit, experiment, periods, every, truncation)


def _untilted_step(experiment: Experiment) -> float:
    """Counting adds half of each tilt to Δμ, and its runs must all be truncated alike."""
    if not isinstance(experiment, WallExperiment):
        return 0.0
    wall = experiment.wall
    return replace(wall, delta_mu=wall.delta_mu - wall.tilt / 2).step
