"""How far a job will spread and how large its bonds will grow, foreseen without running it."""

import math
from functools import cached_property

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.gates import angles
from circuitsim.circuit.trotter import TrotterStep
from circuitsim.engines.blocks.outer_bonds import tapered_bonds, unmoved_fraction
from circuitsim.engines.cost_constants import FITTED
from circuitsim.engines.protocol import Truncation
from circuitsim.spec import Job, defaults
from circuitsim.spec.expectation import expectation_of

# The periods that stand for all, and the places that stand for each zone of the chain.
PERIODS, PLACES = 100, 8


class Spreading:
    """The course of a job at the periods `t`, which end with its last."""

    def __init__(self, job: Job) -> None:
        self.job, circuit = job, job.circuit
        self.t = np.unique(np.geomspace(1, job.periods, PERIODS).round())
        cone, gates = job.experiment.work(circuit, job.periods)
        self.all_gates, sampled = int(gates.sum()), self.t.astype(int) - 1
        self._cone: Reals = cone[sampled].astype(float)
        self._gates = gates[sampled]
        self._is_chain = job.experiment.length is not None
        self._lags = self._is_chain and job.spec.engine == "blocks" and job.truncation.cutoff > 0
        self._angle = min(circuit.hopping_angle, math.pi / 2)
        saturation = float(np.sinc(self._angle / math.pi))  # A gate moves a spin by sin θ, not θ.
        self._speed = min(saturation * circuit.particle_speed, self._cone[0] + circuit.cell)
        channels = map(circuit.channel, circuit.layers)
        kept = [factor for channel in channels for factor in (*channel.before, *channel.after)]
        self._decay = -float(np.log(np.maximum(kept, 1e-9)).sum()) / circuit.cell  # of s^±

    def in_every_period(self, sampled: Reals) -> Reals:
        every: Reals = np.interp(np.arange(1, self.job.periods + 1), self.t, sampled)
        return every

    def gates(self) -> Reals:
        """Those that the engine applies."""
        applied: Reals = self._gates * self._window() / np.maximum(self._cone, 1)
        return applied

    def widths(self) -> Reals:
        """The sites within which bonds are not halved, those not halved twice, and all in use."""
        window = self._window()
        if not (self._is_chain and unmoved_fraction(self.job.truncation)):
            return np.array([window] * 3)
        fronts = [np.minimum(self._front(n), self._bulk(n)) for n in range(2)]
        return np.maximum.accumulate(np.minimum([*fronts, window], window))

    def bonds(self, truncation: Truncation, earlier: float = 0) -> tuple[Reals, Reals]:
        """The bonds from the wall outward, and the share of the sites that has each.

        Both are (places, periods). Correlations begin at the wall, and have less time further out.
        """
        t = self.t - earlier
        if not self._is_chain:
            return self._grown(truncation, t[None]), np.ones((1, len(t)))
        ends = self.widths() / 2
        zones = np.diff(ends, axis=0, prepend=0)
        shares = np.repeat(zones / PLACES, PLACES, axis=0) / np.maximum(ends[-1], 1)
        inward = np.maximum(1 - shares.cumsum(axis=0) + shares / 2, 0)
        operators = math.prod(spin.dimension for spin in self.job.circuit.movers)
        within_edge = operators ** np.minimum(inward * ends[-1], 20)
        limits = np.repeat(tapered_bonds(truncation.max_bond), PLACES)[:, None]
        sizes = self._grown(truncation, t * inward)
        return np.minimum(sizes, np.minimum(limits, within_edge)), shares

    def _window(self) -> Reals:
        """The engine follows the correlations, which may lag far behind the light cone."""
        if not self._lags or self.job.circuit.has_unequal_spins:
            return self._cone
        reach = np.minimum(self._front(2), self._bulk(2)) if self._decay else self._front(2)
        window: Reals = np.minimum(self._cone, reach + self._cone[0])
        return window

    def _front(self, level: int) -> Reals:
        """A ballistic front that has come n sites has a tail of about n^(1/3) more.

        Under an easy axis it outruns a lone spin.
        """
        speed = self._speed * self._interaction[1] ** FITTED["front anisotropy"][0]
        sites, stride = speed * self.t, self.job.circuit.stride
        tail = FITTED["front tails"][level] * stride * np.cbrt(sites / stride)
        width: Reals = 2 * (FITTED["front speeds"][level] * sites + tail)
        return width

    def _bulk(self, level: int) -> Reals:
        """Some standard deviations of S, which diffuses unless theory knows better."""
        if (variance := self._variance) is None:
            variance = FITTED["front diffusion"][0] * self._speed * self.job.circuit.stride * self.t
        if self._decay:  # Interactions only slow the diffusion of free fermions.
            hops = 2 * (math.tan(self._angle) * self.job.circuit.legs) ** 2 * self.t
            variance = np.minimum(variance, hops / math.tanh(self._decay))
        width: Reals = 2 * (FITTED["front deviations"][level] * np.sqrt(variance) + 1)
        return width

    @cached_property
    def _variance(self) -> Reals | None:
        """In sites². It is infinite where only the front bounds it, and None where unknown."""
        expected = expectation_of(self.job.spec).linear_response
        if expected.regime == "ballistic" or expected.drifts or self._decay:
            return np.full(len(self.t), math.inf)
        variance = expected.variance(self.t) if expected.regime in ("kpz", "diffusive") else None
        return None if variance is None else variance * self.job.circuit.model_cell**2

    def _grown(self, truncation: Truncation, t: Reals) -> Reals:
        """A bond grows as a power of the hops that a spin has made, and with interactions faster.

        Dephasing forgets the earlier hops. Each further digit of the cutoff costs more states.
        """
        circuit, (mixing, anisotropy) = self.job.circuit, self._interaction
        of_digits, of_spins, of_anisotropy, of_stride = FITTED["bond powers"]
        rate, free, interacting, exponential = FITTED["bond growth"]
        if forgetting := FITTED["bond memory"][0] * self._decay:
            t = -np.expm1(-forgetting * t) / forgetting
        hops = rate * self._angle * anisotropy**of_anisotropy * circuit.stride**of_stride * t
        growth = (free + mixing * interacting) * np.log1p(hops) + mixing * exponential * hops
        digits = math.log(max(truncation.cutoff, 1e-16), defaults.CUTOFF)
        more = math.prod(spin.dimension for spin in circuit.movers) / 4
        exponent = np.minimum(growth * digits**of_digits * more**of_spins, 50)
        scale = FITTED["bond scale"][truncation.symmetry == "su2"]
        sizes: Reals = np.minimum(scale * np.exp(exponent), truncation.max_bond)
        return sizes

    @cached_property
    def _interaction(self) -> tuple[float, float]:
        """How unlike free fermions the job is, from 0 to 1, and its |Δ| if that is above 1."""
        job, circuit = self.job, self.job.circuit
        if isinstance(circuit, TrotterStep):
            pairs = [(abs(term.xy), abs(term.zz)) for term in circuit.hamiltonian.terms]
        else:
            parts = map(angles, {layer.gate for layer in circuit.layers})
            pairs = [(part.theta, abs(part.phi) / 2) for part in parts]
        hopping, interaction = (sum(pair[n] for pair in pairs) for n in range(2))
        reweight = defaults.reweight(circuit, job.wall.step if self._is_chain else 0.0)
        return math.cbrt(2 * (reweight - 1)), max(interaction / hopping, 1) if hopping else 1
