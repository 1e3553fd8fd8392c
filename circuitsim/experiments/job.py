"""From a spec to a job: every default settled, and everything that a run checks."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from circuitsim.analysis.bond_series import bonds_up_to, coarser_cutoff
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.protocol import Engine, Truncation
from circuitsim.errors import InputError, worded
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.kinds import kind_of
from circuitsim.experiments.planning import rows_of
from circuitsim.rounding import exceeds
from circuitsim.spec import Spec, defaults, limits
from circuitsim.spec.refusal import Refusal


@dataclass(frozen=True)
class Job:
    """An experiment, and how it is truncated. That is all that a run needs.

    `asked` is the spec as it was given. `spec` has the defaults filled in, but `L` only if it was
    given, and `periods` only if `time` was not.
    """

    asked: Spec
    spec: Spec
    experiment: Experiment
    truncation: Truncation

    @property
    def circuit(self) -> Circuit:
        return self.experiment.circuit

    @property
    def periods(self) -> int:
        return self.experiment.periods

    @property
    def record_every(self) -> int:
        return self.experiment.record_every

    @property
    def rows(self) -> int:
        """The number of times that the results of an unbroken run are foreseen to have."""
        return rows_of(self.experiment.expected_periods, self.record_every)

    def on_chain(self, length: int) -> "Job":
        return replace(self, experiment=self.experiment.on_chain(length))

    @property
    def smaller_bonds(self) -> list["Job"]:
        """The jobs that run beside it to measure its error, at a quarter of its bond and at half.

        Where the cutoff is large they get a larger one, so that they show the cutoff's error too.
        """
        if not self.spec.measure_error or self.spec.engine == "exact":
            return []
        top, cutoff = self.spec.max_bond, self.spec.cutoff
        is_large = exceeds(cutoff, defaults.CUTOFF)
        return [
            self.at_bond(bond, coarser_cutoff(cutoff, top / bond) if is_large else cutoff)
            for bond in bonds_up_to(top)[:-1]
        ]

    @property
    def step_partner(self) -> "Job":
        """The job that `doubled_step` is compared with.

        It has the next smaller bond, or is this job if there is none.
        """
        return [self, *self.smaller_bonds][-1]

    @cached_property
    def doubled_step(self) -> "Job | None":
        """The job that runs beside a Hamiltonian to measure the error of its time step.

        It takes steps twice as long, at the bond of the `step_partner`, to save time.
        """
        if not (self.spec.measure_error and self.circuit.dt):
            return None
        beside, periods = self.step_partner.spec, max(self.periods // 2, 1)
        end = {"time": 2 * periods * self.circuit.dt} if beside.time else {"periods": periods}
        rows = {"record_every": math.lcm(self.record_every, 2) // 2}
        changes = self.experiment.step_scaled(2) | end | rows | {"measure_error": False}
        try:
            return plan_job(beside.changed(changes)).on_chain(self.experiment.sites)
        except InputError:  # Twice the step may be beyond a limit.
            return None

    def at_bond(self, max_bond: int, cutoff: float | None = None) -> "Job":
        """This job at another bond dimension, for a series that measures the error."""
        cutoff = cutoff or self.spec.cutoff
        changes = {"max_bond": max_bond, "cutoff": cutoff, "measure_error": False}
        kept = {"symmetry": self.spec.symmetry, "reweight": self.spec.reweight}
        return replace(
            self,
            asked=self.asked.model_copy(update=changes | kept),
            spec=self.spec.model_copy(update=changes),
            truncation=replace(self.truncation, max_bond=max_bond, cutoff=cutoff),
        )


def new_engine(job: Job) -> Engine:
    """The engine of a job, at t = 0."""
    return job.experiment.new_engine(job.truncation)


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
    experiment = kind_of(asked).planned(asked)
    spec, symmetry = experiment.spec, experiment.symmetry()
    is_reweighted = spec.truncation == "transport"
    reweight = spec.reweight or (experiment.default_reweight() if is_reweighted else 1.0)
    truncation = Truncation(
        spec.truncation, spec.max_bond, spec.cutoff, reweight if is_reweighted else 1.0, symmetry
    )
    settled: dict[str, object] = {
        "record_every": experiment.record_every,
        "reweight": reweight,
        "symmetry": symmetry,
    }
    if spec.current == "spin":  # It is one run, whether or not the spec says so.
        settled["current"] = None
    if not spec.time:
        settled["periods"] = experiment.periods
    return Job(asked, spec.model_copy(update=settled), experiment, truncation)
