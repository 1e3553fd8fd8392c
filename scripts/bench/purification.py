"""The XXZ chain's spin current at β ≠ 0, as a careful user would get it from TeNPy's purification.

Both ways conserve S^z, and evolve the ancillas backward, so that the Gibbs state stands still.
"""

import math
from typing import Any

import numpy as np
from scipy.interpolate import make_interp_spline

from circuitsim.arrays import Reals
from scripts.bench.race import Setting

DELTA, BETA = 0.5, 1.0
KICK = 0.05
SPEED, MARGIN = 1.3, 2
"""The finite chain ends a margin beyond where a spinon gets, or reflections would spoil C."""


def on_a_finite_chain(setting: Setting, times: Reals) -> Reals:
    """C from G(2t) = ⟨J(t) j(−t)⟩, where j is the central term of J. That doubles the reach.

    The Kubo–Mori correlator starts at the kinetic energy over −β, and its slope is 2 Im G / β.
    """
    from tenpy.networks.mpo import MPOGraph
    from tenpy.networks.terms import TermList

    length = 2 * (math.ceil(SPEED * times[-1]) + MARGIN)
    model, centre = _model(length, "finite"), length // 2 - 1
    gibbs = _cooled(model, setting)

    def with_current(bonds: range) -> Any:
        terms = [[(a, j), (b, j + 1)] for j in bonds for a, b in (("Sp", "Sm"), ("Sm", "Sp"))]
        current = TermList(terms, [0.5j, -0.5j] * len(bonds))
        graph = MPOGraph.from_term_list(current, gibbs.sites, "finite", unit_cell_width=length)
        state = gibbs.copy()
        graph.build_MPO().apply_naively(state)
        state.canonical_form(renormalize=False)
        return state

    total, central = with_current(range(length - 1)), with_current(range(centre, centre + 1))
    engines = _engine(total, model, setting, -1), _engine(central, model, setting, +1)
    ordinary = [total.overlap(central)]
    for step in range(round(times[-1] / setting.dt)):
        engines[step % 2].evolve(1, None)
        ordinary.append(total.overlap(central))
    grid = setting.dt * np.arange(1 - len(ordinary), len(ordinary))
    slopes = 2 * np.imag([*np.conj(ordinary[:0:-1]), *ordinary])
    change = make_interp_spline(grid, slopes, k=5).antiderivative()
    kinetic = gibbs.expectation_value_term([("Sp", centre), ("Sm", centre + 1)]).real
    susceptibility = gibbs.correlation_function("Sz", "Sz", [centre]).sum().real
    correlation: Reals = (change(times) - change(0) - kinetic) / BETA / susceptibility
    return correlation


def with_a_kick(setting: Setting, times: Reals) -> Reals:
    """C by circuitsim's own method: the decay of J from exp(−βH + εJ), on the infinite chain."""
    state = _cooled(_model(2, "infinite", KICK / BETA), setting)
    susceptibility = 2 * state.correlation_function("Sz", "Sz", [0], range(12)).sum().real - 0.25
    engine, currents = _engine(state, _model(2, "infinite"), setting, +1), []
    for _ in times:
        engine.evolve(round(times[0] / setting.dt), None)
        hops = [state.expectation_value_term([("Sp", j), ("Sm", j + 1)]) for j in (0, 1)]
        currents.append(-np.mean(hops).imag)
    correlation: Reals = np.array(currents) / KICK / susceptibility
    return correlation


def _model(length: int, ends: str, drive: float = 0.0) -> Any:
    """H − drive·J."""
    import tenpy

    site = tenpy.SpinHalfSite("Sz")
    boundary = "open" if ends == "finite" else "periodic"
    chain = tenpy.Chain(length, site, bc=boundary, bc_MPS=ends)
    terms = tenpy.CouplingModel(chain)
    terms.add_coupling((1 - 1j * drive) / 2 if drive else 0.5, 0, "Sp", 0, "Sm", 1, plus_hc=True)
    terms.add_coupling(DELTA, 0, "Sz", 0, "Sz", 1)
    return tenpy.NearestNeighborModel(chain, terms.calc_H_bond())


def _cooled(model: Any, setting: Setting) -> Any:
    import tenpy

    chain = model.lat
    state = tenpy.PurificationMPS.from_infiniteT(
        chain.mps_sites(), chain.bc_MPS, unit_cell_width=chain.N_sites
    )
    engine = tenpy.PurificationTEBD(state, model, {"trunc_params": _truncation(setting)})
    engine.calc_U("4_opt", BETA / 2, "imag")  # At this β, one step of fourth order is enough.
    engine.evolve(1, None)
    state.canonical_form()
    state.norm = 1.0
    return state


def _engine(state: Any, model: Any, setting: Setting, direction: int) -> Any:
    import tenpy

    options = {"trunc_params": _truncation(setting), "disentangle": "backwards", "max_delta_t": 2}
    engine = tenpy.PurificationTEBD(state, model, options)
    engine.calc_U(2 if setting.order == 2 else "4_opt", direction * setting.dt)
    return engine


def _truncation(setting: Setting) -> dict[str, Any]:
    return {"chi_max": int(setting.size), "svd_min": 1e-6, "trunc_cut": None}
