"""The compiled solver against the same method in plain Python."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from epireplica import Flow, Model, Schedule, solve
from epireplica._compiled import stepper, tableaux
from epireplica.papers import das2021a

STAGES = [getattr(tableaux, f"STAGE_{number}") for number in range(2, 7)] + [tableaux.SOLUTION]


def plain_run(slope, state, times, rtol=1e-7, atol=1e-12):
    """Dormand-Prince steps from day 0 that end on each of the times."""
    now, wanted, path = 0.0, stepper.FIRST_STEP, []
    for end in times:
        left = end - now
        while left > 0:
            step = left / max(math.ceil(left / wanted), 1)
            slopes = [slope(state)]
            for weights in STAGES:
                trial = state + step * np.dot(weights, slopes)
                slopes.append(slope(trial))
            tolerance = atol + rtol * (abs(state) + abs(trial)) / 2
            squared_error = np.sum((step * np.dot(tableaux.ERROR, slopes) / tolerance) ** 2)
            if squared_error <= 1:
                state, left = trial, left - step
            if squared_error < stepper.NEGLIGIBLE_ERROR:
                wanted = step * stepper.MOST_GROWTH
            else:
                wanted = step * max(
                    stepper.SAFETY * squared_error ** (-3 / 32), stepper.LEAST_GROWTH
                )
        now = end
        path.append(state)
    return np.transpose(path)


def plain_slope(model, parameters):
    values = {sp.Symbol(name): value for name, value in parameters.items()}
    function = sp.lambdify([model.states], list(model.rhs.subs(values)), dummify=True)
    return lambda state: np.array(function(state), dtype=float)


def chain_of_stages(count):
    """An SIR model whose infection passes through so many stages."""
    stages = [f"I{i}" for i in range(count)]
    flows = [Flow("S", "I0", f"beta*S*({' + '.join(stages)})/N")]
    flows += [Flow(a, b, f"k*{a}") for a, b in zip(stages, [*stages[1:], "R"], strict=True)]
    start = dict.fromkeys(["S", *stages, "R"], 1.0) | {"S": 1e6}
    return Model(list(start), stages, flows), {"beta": 0.3, "k": count / 20}, start


CASES = {
    "written out": (das2021a.model, dict(das2021a.parameters), dict(das2021a.repaired_initial)),
    "in loops": chain_of_stages(70),
}


def test_the_cases_are_on_both_sides_of_the_limit():
    small, large = (stepper.is_small(tuple(model.rhs)) for model, _, _ in CASES.values())
    assert small
    assert not large


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("times", [np.arange(1, 41), [0.3, 7, 60]], ids=["daily", "sparse"])
def test_it_takes_the_same_steps_as_the_plain_method(case, times):
    """The tolerance is so loose that other steps would give visibly other numbers."""
    model, p, start = CASES[case]
    state = np.array([start[name] for name in model.compartments], dtype=float)
    plain = plain_run(plain_slope(model, p), state, times, rtol=1e-4)
    compiled = solve(model, p, start, times=times, rtol=1e-4).values[:, 0]
    np.testing.assert_allclose(compiled, plain, rtol=1e-10)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("runs", [2, 4, 5, 8, 9, 19])
def test_a_run_is_the_same_to_the_last_bit_in_any_lane(case, runs):
    model, p, start = CASES[case]
    name = "beta" if "beta" in p else "beta_s"
    rates = np.geomspace(0.05, 5, runs)
    batch = solve(model, p | {name: Schedule({0: 0.3, 4.5: rates})}, start, 30)
    for run, rate in enumerate(rates):
        alone = solve(model, p | {name: Schedule({0: 0.3, 4.5: rate})}, start, 30)
        np.testing.assert_array_equal(batch.values[:, run], alone.values[:, 0])


@pytest.mark.parametrize("count", [70, 300], ids=["on the stack", "on the heap"])
def test_a_large_model_whose_rates_jump_in_time(count):
    """Nobody moves after day 2.5, and until then the stages fill by Poisson's law."""
    stages = [f"X{i}" for i in range(count)]
    steps = zip(stages, [*stages[1:], None], strict=True)
    model = Model(stages, [], [Flow(a, b, f"k*{a}*(t < 2.5)") for a, b in steps], time="t")
    assert not stepper.is_small(tuple(model.rhs))
    run = model.simulate({"k": 2}, dict.fromkeys(stages, 0) | {"X0": 1}, 6, flows=["X0->X1"])
    poisson = stats.poisson.pmf(range(count), 5)
    np.testing.assert_allclose(run.loc[6, stages], poisson, rtol=1e-6, atol=1e-11)
    assert run["X0->X1"].sum() == pytest.approx(1 - math.exp(-5))
