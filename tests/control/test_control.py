"""Optimal control against closed forms, SciPy and a direct method (CasADi with IPOPT)."""

import numpy as np
import pytest
import sympy as sp
from scipy.integrate import solve_ivp

from comparison import tool
from epireplica import Flow, Model, Schedule, optimal_control
from epireplica.control import ControlError, Pontryagin
from epireplica.papers.das2021b import control as paper

DRAIN = Model(["X"], [], [Flow("X", None, "k*X + u")])
SIR = Model(
    ["S", "I", "R"],
    ["I"],
    [Flow("S", "I", "(1 - u)*force*S", name="cases"), Flow("I", "R", "gamma*I")],
    {"force": "beta*I/N"},
)
SIR_COST = "a*I + b*u + c*u**2/2"


def drain(days, bounds, k=0, start=2, terminal=0, **weights):
    """One compiled problem serves all the closed forms."""
    p = {"k": k, "a": 0, "b": 0, "c": 0, "d": 0, "e": terminal} | weights
    cost = "a*X**2 + b*u**2 + c*X + d*u"
    return optimal_control(
        DRAIN, p, {"X": start}, days, {"u": bounds}, cost, terminal="e*X**2", on_negative="ignore"
    )


def sir(population=1e3, a=0.1, b=0, c=1, **changes):
    arguments = {
        "parameters": {"beta": 0.3, "gamma": 0.1, "a": a, "b": b, "c": c},
        "initial": {"S": population, "I": 1, "R": 0},
        "days": 100,
        "controls": {"u": (0, 0.9)},
        "cost": SIR_COST,
    }
    return optimal_control(SIR, **arguments | changes)


def ipopt(slope, start, days, bounds, guess, unit=1.0, steps=200):
    """The least cost by multiple shooting. `slope(x, u)` is typed by hand and ends in the cost."""
    casadi = tool("casadi")
    x, u, h = casadi.SX.sym("x", len(start)), casadi.SX.sym("u", len(bounds)), days / steps
    ks = [casadi.vertcat(*slope(x, u))]
    for fraction in (0.5, 0.5, 1):
        ks.append(casadi.vertcat(*slope(x + fraction * h * ks[-1][:-1], u)))
    change = h * (ks[0] + 2 * ks[1] + 2 * ks[2] + ks[3]) / 6
    step = casadi.Function("step", [x, u], [x + change[:-1], change[-1]])

    opti = casadi.Opti()
    X, U = opti.variable(len(start), steps), opti.variable(len(bounds), steps)
    ends, costs = step.map(steps)(casadi.horzcat(casadi.DM(start), X[:, :-1]), U)
    opti.minimize(casadi.sum2(costs) / unit)
    opti.subject_to(ends == X)
    for i, (low, high) in enumerate(bounds):
        opti.subject_to(opti.bounded(low, U[i, :], high))
    opti.set_initial(U, guess)
    opti.set_initial(X, step.mapaccum(steps)(start, np.full(U.shape, guess))[0])
    options = {"print_level": 0, "sb": "yes", "tol": 1e-10, "bound_relax_factor": 0}
    opti.solver("ipopt", {"print_time": False}, options)
    solution = opti.solve()
    return unit * solution.value(opti.f), solution.value(U)


def direct_sir(population, a, b, c, guess, unit):
    """The SIR problem in the logarithms of S and I, which IPOPT can handle at any scale."""
    casadi = tool("casadi")

    def slope(x, u):
        S, I = casadi.exp(x[0]), casadi.exp(x[1])
        contact = 0.3 * (1 - u) / (population + 1)
        return -contact * I, contact * S - 0.1, a * I + b * u + c * u**2 / 2

    return ipopt(slope, [np.log(population), 0], 100, [(0, 0.9)], guess, unit)


@pytest.mark.parametrize("start", [2, 2e-6, 2e9])
def test_linear_quadratic_closed_form(start):
    best, t = drain(3, (-5 * start, 5 * start), start=start, a=1, b=1), np.arange(4)
    u, x = start * np.sinh(3 - t) / np.cosh(3), start * np.cosh(3 - t) / np.cosh(3)
    assert best.converged and best.residual < 1e-9
    assert best.cost == pytest.approx(start**2 * np.tanh(3), rel=1e-4)
    np.testing.assert_allclose(best.controls.u, u, atol=1e-4 * start)
    np.testing.assert_allclose(best.states.X, x, rtol=1e-4)
    np.testing.assert_allclose(best.adjoints.X, 2 * u, atol=1e-4 * start)


def test_an_active_bound_closed_form():
    best = drain(10, (0, 2), b=1, c=1)  # the adjoint is 10 - t
    np.testing.assert_allclose(best.controls.u, np.minimum((10 - np.arange(11)) / 2, 2), atol=0.01)
    assert best.cost == pytest.approx(20 + (24 - 84) - 16 / 3, rel=1e-4)


def test_bang_bang_closed_form():
    best = drain(10, (0, 1), start=20, c=1, d=4)  # drain while more than 4 days are left
    np.testing.assert_array_equal(best.steps.u, best.steps.index < 6)
    assert best.cost == pytest.approx(200 - 42 + 24)


def test_singular_arc_closed_form():
    best = drain(5, (-1, 1), a=1)  # drain to zero at full speed, then hold it there
    assert best.cost == pytest.approx(8 / 3, rel=1e-4)
    np.testing.assert_allclose(best.controls.u[[0, 1, 3, 4]], [1, 1, 0, 0], atol=1e-4)


def test_terminal_cost_closed_form():
    best, u = drain(4, (0, 9), b=1, terminal=3), 3 * 2 / (1 + 3 * 4)
    np.testing.assert_allclose(best.controls.u, u)
    assert best.cost == pytest.approx(4 * u**2 + 3 * (2 - 4 * u) ** 2)
    assert best.adjoints.X[4] == pytest.approx(6 * best.states.X[4])


def test_a_cost_that_is_not_quadratic():
    best = optimal_control(DRAIN, {"k": 0}, {"X": 99}, 6, {"u": (0, 9)}, "X + u**1.5")
    np.testing.assert_allclose(
        best.controls.u, np.minimum(((6 - np.arange(7)) / 1.5) ** 2, 9), atol=0.05
    )


def test_fast_rates_get_short_steps():
    best = drain(10, (-5, 5), k=200, a=1, b=1)  # the Riccati equation is at rest almost at once
    assert best.cost == pytest.approx(4 * (np.hypot(200, 1) - 200), rel=1e-4)


def test_a_cost_of_zero_converges():
    assert drain(5, (-1, 2), b=1).cost == pytest.approx(0, abs=1e-12)
    assert drain(5, (0, 1)).converged


def test_a_schedule_changes_the_price():
    best = drain(10, (0, 1), b=Schedule({0: 1, 4: 2}), d=-1)
    np.testing.assert_allclose(best.steps.u, np.where(best.steps.index < 4, 0.5, 0.25))


def test_reference_problem_against_ipopt():
    casadi = tool("casadi")
    p, total = paper.conserving_parameters, sum(paper.initial.values())
    best = optimal_control(
        paper.conserving_model, p, paper.initial, 100, paper.controls, paper.conserving_cost
    )

    def slope(x, w):
        (S, E, I, C, R), (u, v) = casadi.vertsplit(x), casadi.vertsplit(w)
        infected, vaccinated = p["beta_s"] * (1 - u) * (I + C) * S / casadi.sum1(x), 0.02 * v * S
        return (
            4e4 / total - infected - vaccinated - p["mu"] * S,
            infected - (1 / 5.2 + p["mu"]) * E,
            0.21 * E / 5.2 - (0.1245 + p["mu"]) * I,
            0.79 * E / 5.2 - (0.1241 + p["mu"]) * C,
            0.1245 * I + 0.1241 * C + vaccinated - p["mu"] * R,
            0.1 * (I + C) + (0.1 * u**2 + 0.01 * v**2) / 2,
        )

    start = [x / total for x in paper.initial.values()]
    cost, controls = ipopt(slope, start, 100, [(0, 0.99)] * 2, 0.5, steps=len(best.steps))
    assert best.cost == pytest.approx(0.4353, abs=5e-5)
    assert best.cost == pytest.approx(cost, rel=1e-6)
    np.testing.assert_allclose(best.steps, controls.T, atol=2e-3)


@pytest.mark.parametrize(
    "population, a, b, c",
    [
        (1e3, 1e-2, 0, 1),
        (1e9, 1e-6, 0, 1),  # states from 1 to 1e9
        (1e9, 1, 0, 1),  # no control costs a million times the optimum
        (1e9, 1e3, 0, 1e-3),  # nearly bang-bang, with a cheap control
        (1e3, 0.1, 1, 1e-4),  # nearly linear in the control
        (1e3, 0.1, 1, 0),  # linear
    ],
)
def test_hard_problems_against_ipopt(population, a, b, c):
    best = sir(population, a, b, c)
    assert best.converged and best.residual < 1e-6
    assert best.cost == pytest.approx(direct_sir(population, a, b, c, 0.6, best.cost)[0], rel=1e-3)


def test_the_better_of_two_local_minima_wins():
    best = sir(a=0.01, b=1, c=0, days=200)  # let the epidemic run, or hold it back
    assert len(best.local_costs) == 2 and best.cost == best.local_costs[0] < best.local_costs[1]
    assert best.cost <= sir(a=0.01, b=1, c=0, days=200, controls={"u": (0, 0)}).cost * (1 + 1e-6)


def test_the_symbolic_adjoints_integrate_to_the_reported_ones():
    best = sir(a=0.01)
    conditions, fixed = best.conditions, {"beta": 0.3, "gamma": 0.1, "a": 0.01, "b": 0, "c": 1}
    y = [*SIR.states, *conditions.multipliers]
    rule = sp.lambdify(y, conditions.stationary["u"].subs(fixed))
    rates = sp.lambdify(
        ["u", *y], [e.subs(fixed) for e in (*SIR.rhs, *conditions.adjoints.values())]
    )
    table = np.hstack([best.states, best.adjoints])
    for day in range(0, 100, 10):
        path = solve_ivp(
            lambda _, y: rates(np.clip(rule(*y), 0, 0.9), *y), (0, 10), table[day], rtol=1e-9
        )
        np.testing.assert_allclose(path.y[:, -1], table[day + 10], rtol=2e-3, atol=1e-4)
        assert best.controls.u[day] == pytest.approx(np.clip(rule(*table[day]), 0, 0.9), abs=2e-3)


def test_symbolic_conditions_of_sir():
    conditions = Pontryagin(SIR, ["u"], SIR_COST, terminal="R**2")
    expected = SIR.expression("(lambda_S - lambda_I)*(1 - u)*beta*I/N*(1 - S/N)")
    assert sp.cancel(conditions.adjoints["S"] - expected) == 0
    expected = SIR.expression("((lambda_I - lambda_S)*force*S - b)/c")
    assert sp.cancel(conditions.stationary["u"] - expected) == 0
    assert conditions.transversality == {"S": 0, "I": 0, "R": 2 * sp.Symbol("R")}
    assert str(conditions.tidy(SIR.expression("force"))) == "I*beta/N"
    assert Pontryagin(SIR, ["u"], "I + u").stationary == {}
    with pytest.raises(ValueError, match="needed for an adjoint"):
        Pontryagin(SIR, ["u"], "lambda_S*I")._repr_latex_()


def test_a_pinned_control_is_a_simulation():
    best = sir(controls={"u": (0.2, 0.2)})
    p, start = {"beta": 0.3, "gamma": 0.1, "u": 0.2}, {"S": 1e3, "I": 1, "R": 0}
    run = SIR.simulate(p, start, 100, flows=["cases"])
    assert (best.controls.u == 0.2).all()
    np.testing.assert_allclose(best.states, run[["S", "I", "R"]], rtol=1e-5)
    np.testing.assert_allclose(best.daily("infections"), run.cases, rtol=1e-5)


def test_totals_balance():
    best = sir(a=0.01)
    assert best.total("S->I") == pytest.approx(1e3 - best.states.S[100], rel=1e-5)
    assert best.total("(1 - u)*force*S") == pytest.approx(best.total("cases"))
    assert best.total(SIR_COST) == pytest.approx(best.cost, rel=1e-5)
    with pytest.raises(ValueError, match="Unknown name 'J'"):
        best.total("J")


def test_round_off_does_not_move_the_answer():
    first, second = sir(1e9, 1e-6), sir(1e9 * (1 + 1e-13), 1e-6)
    np.testing.assert_allclose(first.controls, second.controls, atol=1e-8)


def test_non_convergence_is_reported():
    with pytest.raises(ControlError, match="optimality residual"):
        sir(1e9, 1, max_iterations=1)
    attempt = sir(1e9, 1, max_iterations=1, strict=False)
    assert not attempt.converged and attempt.residual > 1e-6


def test_what_cannot_be_integrated_is_reported():
    with pytest.raises(ControlError, match="could not be integrated"):
        drain(10, (0, 1), k=1e7, a=1)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"controls": {}}, "at least one control"),
        ({"controls": ["u"]}, "maps each name"),
        ({"controls": {"w": (0, 1)}}, "must appear in a rate"),
        ({"controls": {"u": (1, 0)}}, "finite bounds"),
        ({"controls": {"u": (0, np.inf)}}, "finite bounds"),
        ({"controls": {"u": 0.5}}, "finite bounds"),
        ({"days": 0}, "whole number"),
        ({"days": 2.5}, "whole number"),
        ({"days": 10**6}, "at most"),
        ({"cost": SIR_COST + " + J"}, "Missing parameter 'J'"),
        ({"cost": "I +"}, "Cannot read"),
        ({"terminal": "u"}, "terminal cost cannot"),
        ({"initial": {"S": 9, "I": -1, "R": 0}}, "not negative"),
        ({"initial": {"S": 9, "I": 1}}, "Missing compartment 'R'"),
        ({"a": np.nan}, "must be finite"),
        ({"a": [1, 2]}, "not arrays"),
        ({"tolerance": 0}, "must be positive"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(ValueError, match=message):
        sir(**changes)


def test_one_guess_finds_one_minimum_and_more_find_both():
    problem = {"a": 0.01, "b": 1, "c": 0, "days": 200}
    both = sir(**problem).local_costs
    (only,) = sir(**problem, guesses=1).local_costs
    assert min(abs(only / cost - 1) for cost in both) < 1e-4
    assert sir(**problem, guesses=5).cost == pytest.approx(both[0], rel=1e-4)


@pytest.mark.parametrize("guesses", [0, 1.5, "3"])
def test_guesses_must_be_a_count(guesses):
    with pytest.raises(ValueError, match="guesses must be a whole number"):
        sir(guesses=guesses)
