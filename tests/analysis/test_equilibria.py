"""Equilibria, centre manifolds and continuation against textbook answers."""

import numpy as np
import pytest

import textbook as book
from epireplica import Flow, Model, branches, centre_manifold, critical_value, equilibria
from textbook import P

RATES = {"beta": 0.3, "gamma": 0.1}


@pytest.mark.parametrize("births", [1e-6, 1, 1e6])
def test_sir_at_any_scale(births):
    free, endemic = equilibria(book.sir, P | {"Lambda": births})
    N, r0 = births / 0.001, 0.3 / 0.101
    assert pytest.approx(N) == free.state.S and not free.stable and endemic.stable
    assert pytest.approx(N / r0, rel=1e-9) == endemic.state.S
    assert pytest.approx(births * (r0 - 1) / 0.3, rel=1e-9) == endemic.state.I


def test_below_the_threshold_only_the_disease_free_state_is_left():
    (free,) = equilibria(book.sir, P | {"beta": 0.1})
    assert free.stable


@pytest.mark.parametrize(
    ("model", "extra", "infected"),
    [
        (book.sis, {}, 200),
        (book.sirs, {"omega": 0.025}, 200 * 0.025 / 0.125),
        (book.balanced, {"mu": 0.05}, 150 * 0.05 / 0.15),
    ],
)
def test_a_constant_population(model, extra, infected):
    free, endemic = equilibria(model, RATES | extra, population=300)
    assert not free.stable and endemic.stable
    assert pytest.approx(infected) == endemic.state.I and endemic.state.sum() == pytest.approx(300)


def test_without_new_susceptibles_there_is_no_endemic_state_and_no_bifurcation():
    assert len(equilibria(book.closed_sir, RATES)) == 1
    with pytest.raises(ValueError, match="nothing replaces the susceptible"):
        centre_manifold(book.closed_sir, RATES, "beta")
    with pytest.raises(ValueError, match="nobody born"):
        equilibria(book.no_births, RATES | {"mu": 0.001})


def test_two_routes_leave_one_in_r0_susceptible():
    p = P | {"q": 0.6, "k": 0.5, "nu": 0.2}
    _, endemic = equilibria(book.two_routes, p)
    assert pytest.approx(1000 / (0.18 / 0.101 + 0.06 / 0.201)) == endemic.state.S


def test_the_stronger_strain_excludes_the_weaker():
    _, weak, strong = equilibria(book.two_strains, P | {"beta_2": 0.4})
    assert weak.state.J == 0 and pytest.approx(101 / 0.3) == weak.state.S and not weak.stable
    assert strong.state.I == 0 and pytest.approx(101 / 0.4) == strong.state.S and strong.stable


def test_vertical_transmission_has_one_endemic_state():
    births = [Flow(None, "S", "mu*(N - q*I)"), Flow(None, "I", "q*mu*I")]
    model = Model(list("SIR"), ["I"], [*births, *book.sir.flows[1:]])
    _, endemic = equilibria(model, RATES | {"mu": 0.01, "q": 0.5})
    assert pytest.approx((0.11 - 0.005) / 0.3) == endemic.state.S


def test_treatment_with_a_capacity():
    p = P | {"c": 0.4, "k": 0.25}
    r0 = book.capacity.next_generation.r0
    assert book.capacity.r0(p) == book.capacity.evaluate(r0, p) == pytest.approx(0.3 / 0.501)
    free, *endemic = equilibria(book.capacity, p)
    assert free.stable and len(endemic) == 2
    for x in endemic:  # above the capacity, c k people a day are treated
        assert pytest.approx(0.101 * x.state.I + 0.1) == 0.3 * x.state.S * x.state.I / 1000
    assert centre_manifold(book.capacity, p, "beta").critical == pytest.approx(0.501)
    with pytest.raises(ValueError, match="corner"):
        branches(book.capacity, p, "beta", (0.1, 1))


def test_births_that_replace_only_natural_deaths_leave_no_endemic_state():
    model = Model(list("SIR"), ["I"], [*book.balanced.flows, Flow("I", None, "alpha*I")])
    (free,) = equilibria(model, RATES | {"mu": 0.01, "alpha": 0.01})
    assert not free.stable


@pytest.mark.parametrize(
    ("compartments", "infected", "flows", "message"),
    [
        ("SIUJ", "IJ", book.closed_groups.flows, "how many people are in 'U'"),
        ("SIRD", "I", [*book.sir.flows, Flow("I", "D", "alpha*I")], "enter 'D' and never leave"),
        ("SEIR", "I", book.seir.flows, "`infected` lacks a compartment"),
    ],
)
def test_a_list_that_would_be_incomplete_is_an_error(compartments, infected, flows, message):
    model = Model(list(compartments), list(infected), flows)
    with pytest.raises(ValueError, match=message):
        equilibria(model, {name: P.get(name, 0.1) for name in model.parameters})


def test_a_closed_population_with_a_reservoir():
    model = Model(list("SIWR"), list("IW"), [*book.WATER, Flow("R", "S", "R/50")])
    _, endemic = equilibria(model, {"beta": 1e-3, "gamma": 0.1, "xi": 2, "d": 1}, population=110)
    assert endemic.state.tolist() == pytest.approx([50, 10, 20, 50])


def test_host_and_vector():
    p = {"Lambda": 1, "mu": 0.01, "gamma": 0.1, "b": 1e-3, "c": 2e-3, "A": 50, "m": 0.1}
    _, endemic = equilibria(book.host_vector, p)
    hosts, vectors = 100, 500
    infected = (2e-6 * hosts * vectors - 0.11 * 0.1) / (2e-3 * (0.11 + 1e-3 * vectors))
    assert endemic.stable and pytest.approx(infected) == endemic.state.I


def test_imported_cases_leave_an_endemic_state_alone():
    model = Model(list("SIR"), ["I"], [*book.sir.flows, Flow(None, "I", "iota")])
    (state,) = equilibria(model, P | {"iota": 0.01})
    assert state.stable and state.state.sum() == pytest.approx(1010)


@pytest.mark.parametrize("k", [0, 0.9, 1.02, 5])
def test_the_coefficients_of_the_reinfection_model(k):
    c = centre_manifold(book.reinfection, P | {"k": k}, "beta")
    assert c.critical == pytest.approx(0.101) and c.b == pytest.approx(1)
    # On the centre manifold R = (gamma/mu) I, so dI/dt = beta I² ((k - 1) gamma/mu - 1)/N.
    assert c.a == pytest.approx(2 * 0.101 * ((k - 1) * 100 - 1) / 1000)
    assert c.direction == ("backward" if k > 1.01 else "forward")


@pytest.mark.parametrize("options", [{}, {"step": 0.1}, {"step": 0.004}])
def test_a_branch_is_followed_round_its_fold(options):
    k, gamma, mu = 5, 0.1, 0.001
    # The transmission rate that sustains each force of infection x:
    x = np.geomspace(1e-5, 1, 400_001)
    beta = (x + mu) * (k * x + mu + gamma) / (k * x + mu)
    table = branches(book.reinfection, P | {"k": k}, "beta", (0.01, 0.2), **options)
    endemic = table[table.branch == 1]
    (fold,) = endemic[endemic.fold].itertuples()
    assert table.branch.max() == 1 and fold.beta == pytest.approx(beta.min(), rel=1e-7)
    rest = endemic[~endemic.fold]
    assert rest.stable.equals(rest.force > x[beta.argmin()])

    just_above = P | {"k": k, "beta": beta.min() * (1 + 1e-6)}
    assert [e.stable for e in equilibria(book.reinfection, just_above)] == [True, False, True]
    assert len(equilibria(book.reinfection, just_above | {"beta": beta.min() * (1 - 1e-6)})) == 1


def test_critical_values():
    assert critical_value(book.sir, P, "gamma", 2) == pytest.approx(0.149)
    with pytest.raises(ValueError, match="No positive value of 'Lambda'"):
        critical_value(book.sir, P, "Lambda")
    with pytest.raises(ValueError, match="Did you mean 'beta'"):
        centre_manifold(book.sir, P, "betta")


def test_longer_steps_give_fewer_points_of_the_same_branch():
    counts = []
    for step in (0.015, 0.06):
        table = branches(book.sir, P, "beta", (0.2, 0.9), step=step)
        endemic = table[table.branch == 1]
        exact = P["Lambda"] * (endemic.beta / 0.101 - 1) / endemic.beta
        np.testing.assert_allclose(endemic.I, exact, rtol=1e-10)
        counts.append(len(endemic))
    assert counts[1] < counts[0] / 2


@pytest.mark.parametrize("step", [0, -0.01, 0.5, float("nan")])
def test_a_step_out_of_range_is_refused(step):
    with pytest.raises(ValueError, match="step must be from"):
        branches(book.sir, P, "beta", (0.2, 0.9), step=step)
