"""The equilibrium equations, reduced to the model's few nonlinear rates.

Hold every nonlinear per-head rate (a "force") at a trial value. The equations are then linear and
give one state; that state is an equilibrium if it produces the forces that were assumed. With one
force of infection, this is one equation in one unknown, however many compartments there are. The
unknowns are logarithms, so the sizes of rates and populations do not matter.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
import sympy as sp

from ..model import Model
from ..model._steady.balance import reduced, terms_of
from ..model._steady.search import IN_BALANCE, Active
from ..model.expressions import POPULATION, vectorise
from ..model.groups import tallies
from ..model.values import Array

LINEAR = 0  # the number of the constant force 1, which every linear route has
OUTSIDE = -1  # the row and column of the world outside, after those of the compartments
MOST_FORCES = 3  # every subset of them is searched, so the work doubles with each
MOST_NAMES, MOST_DENOMINATORS = 50, 2  # in one rate; SymPy is slow to factor more
EMPTY = 1e-30  # a compartment below this share of the largest holds only round-off
SINGULAR = 1e-14  # a singular value of the linear equations below this is zero
WEAKEST_FORCE = 1e-5  # of the slowest rate: below it, a branch has met the disease-free one


class _Structure:
    """Each route's rate as coefficient × force × source. Only the force depends on the state."""

    def __init__(self, model: Model) -> None:
        self.is_small = False
        constant_total = {sp.Add(*model.states): POPULATION} if model.closed else {}
        position = {None: OUTSIDE} | {name: i for i, name in enumerate(model.compartments)}
        position |= dict.fromkeys(tallies(model), OUTSIDE)
        forces = [sp.S.One]
        coefficients = []
        routes = []
        for route, flow in {flow.route: flow for flow in model.flows}.items():
            ends = position[flow.source], position[flow.target]
            if ends == (OUTSIDE, OUTSIDE):
                continue
            rate = model.flow_rate(route).xreplace(constant_total)
            if len(forces) - 1 > MOST_FORCES or not _is_quick_to_factor(rate, model):
                return
            per_head = sp.factor(rate / (sp.Symbol(flow.source) if flow.source else 1))
            coefficient, force = per_head.as_independent(*model.states, as_Add=False)
            if force == 0:
                continue
            if force not in forces:
                forces.append(force)
            coefficients.append(coefficient)
            routes.append((forces.index(force), *ends))
        self.is_small = len(forces) - 1 <= MOST_FORCES
        constants = (*model.parameters, "N")
        self.routes = np.array(routes, dtype=int).reshape(-1, 3).T  # their forces, sources, targets
        self.force_count = len(forces)
        self.coefficients = vectorise(constants, sp.Matrix(coefficients))
        self.forces = vectorise((*constants, *model.compartments), sp.Matrix(forces))


_structure_of = lru_cache(maxsize=64)(_Structure)


def _is_quick_to_factor(rate: sp.Expr, model: Model) -> bool:
    powers = rate.atoms(sp.Pow)
    denominators = [x for x in powers if x.exp.is_negative and x.base.has(*model.states)]
    return len(rate.free_symbols) <= MOST_NAMES and len(denominators) <= MOST_DENOMINATORS


def suits_forces(model: Model, values: Array, totals: Array, start: Array) -> bool:
    """Whether the forces are few and never negative, and any values of theirs fix one state."""
    if not _structure_of(model).is_small:
        return False
    forces = Forces(model, values, totals, start)
    if len(forces.candidates) > 1 and any(map(forces.is_inflow, forces.candidates)):
        return False  # births are then a force, to which the search for several is nearly blind
    with np.errstate(all="ignore"):
        produced = forces.produced(terms_of(model).trial_states)
    if not (produced >= 0).all():
        return False
    return all(
        forces.fix_one_state(active)
        for count in range(1, len(forces.candidates) + 1)
        for active in combinations(forces.candidates, count)
    )


class Forces:
    """The reduced equations at one parameter set.

    The model's right-hand side is the sum, over the forces, of force × `matrices[force]` × (state,
    1). A force is measured with its `scales` included, the sum of its coefficients, which makes it
    a rate a day. `logs` are the logarithms of the active forces so measured, along the last axis.
    """

    is_thorough = True

    def __init__(self, model: Model, values: Array, totals: Array, start: Array) -> None:
        self._structure = _structure_of(model)
        self._constants = (*values, start.sum())
        # Each total makes one equation redundant, and takes its place.
        totals, self._pivots = reduced(totals) if len(totals) else (totals, [])
        self._total_rows = np.column_stack([totals, -totals @ start])

        coefficients = self._structure.coefficients(*self._constants)[:, 0]
        force, source, target = self._structure.routes
        size = len(model.states) + 1
        self.matrices = np.zeros((self._structure.force_count, size, size))
        np.add.at(self.matrices, (force, target, source), coefficients)
        np.add.at(self.matrices, (force, source, source), -coefficients)
        self.scales = np.bincount(force, coefficients, self._structure.force_count)
        exit_rates = -self.matrices[LINEAR].diagonal()[:OUTSIDE]
        self.slowest_rate = float(exit_rates.min(where=exit_rates > 0, initial=1.0))
        self.log_floor = np.log(WEAKEST_FORCE * self.slowest_rate)

    @property
    def candidates(self) -> list[int]:
        """The forces that can be active: the nonlinear ones that no parameter switches off."""
        return [int(force) for force in np.flatnonzero(self.scales) if force != LINEAR]

    def is_inflow(self, force: int) -> bool:
        """Whether a force brings people from outside, and so counts people and not a share."""
        return bool(self.matrices[force, OUTSIDE, OUTSIDE] != 0)

    def state(self, active: Active, logs: Array) -> Array:
        """The steady state under the assumed forces; NaN if it is not unique."""
        system = self._system(active, logs)
        movements = system[..., :OUTSIDE, :OUTSIDE]
        inflows = system[..., :OUTSIDE, OUTSIDE:]
        try:
            return np.asarray(np.linalg.solve(movements, -inflows))[..., 0]
        except np.linalg.LinAlgError:
            return np.full(movements.shape[:-1], np.nan)

    def fix_one_state(self, active: Active) -> bool:
        """Whether the linear equations have one solution when these forces are not zero."""
        system = self._system(active, np.zeros(len(active)))[:OUTSIDE, :OUTSIDE]
        system[self._pivots] *= self.slowest_rate
        speeds = np.abs(system).max(axis=0)
        return bool(speeds.all() and np.linalg.svd(system / speeds).S.min() > SINGULAR)

    def produced(self, state: Array) -> Array:
        """The forces at a state."""
        return self._forces_at(state) * self.scales

    def mismatch(self, active: Active, logs: Array) -> Array:
        """The logarithm of each force produced over the force assumed: zero at an equilibrium."""
        with np.errstate(all="ignore"):
            produced = self.produced(self.state(active, logs))
            return np.log(produced[..., list(active)]) - logs

    def is_equilibrium(self, active: Active, logs: Array) -> bool:
        """Whether the state is non-negative, and in balance in every compartment."""
        with np.errstate(all="ignore"):
            state = self.state(active, logs)
            state[np.abs(state) < EMPTY * np.abs(state).max()] = 0
            system = np.tensordot(self._forces_at(state), self.matrices, axes=1)
            flows = system[:OUTSIDE] * np.append(state, 1)
        balanced = np.abs(flows.sum(axis=1)) <= IN_BALANCE * np.abs(flows).sum(axis=1)
        return bool((state >= 0).all() and balanced.all())

    def _system(self, active: Active, logs: Array) -> Array:
        assumed = np.exp(logs) / self.scales[list(active)]
        by_forces = np.einsum("...f,fij->...ij", assumed, self.matrices[list(active)])
        system = self.matrices[LINEAR] + by_forces
        if len(self._pivots):
            system[..., self._pivots, :] = self._total_rows
        return system

    def _forces_at(self, state: Array) -> Array:
        return self._structure.forces(*self._constants, *state.T)[..., 0]
