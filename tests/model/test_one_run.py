"""The short way that a single run takes gives what the general way gives, and shares nothing."""

import contextlib

import numpy as np
import pandas as pd
import pytest

from epireplica import Flow, Model, Schedule, solve
from epireplica.model.solver import Solution

SIR = Model(["S", "I", "R"], ["I"], [Flow("S", "I", "b*S*I/N", "cases"), Flow("I", "R", "g*I")])
P, START = {"b": 0.3, "g": np.float64(0.1)}, {"S": 0.999, "I": 1e-3, "R": 0}


@pytest.mark.parametrize("options", [{"days": 50}, {"times": [0.5, 9]}, {"days": 9, "atol": 1e-4}])
def test_plain_numbers_and_arrays_give_the_same_table(options):
    as_arrays = {name: np.array([value]) for name, value in P.items()}
    general = solve(SIR, as_arrays, START, outputs=["S", "I", "R", "cases"], **options)
    index = pd.Index(general.times, name="day")
    usual = pd.DataFrame(general.values[:, 0].T, index, list(general.outputs))
    run = SIR.simulate(P, START, flows=["cases"], **options)
    pd.testing.assert_frame_equal(run, usual, check_exact=True, check_index_type=True)


@pytest.mark.parametrize(
    ("parameters", "initial", "message"),
    [
        ({"b": 0.3}, START, "Missing parameter 'g'"),
        (P | {"c": 1}, START, "Unknown parameter 'c'"),
        ({"b": 0.3, "G": 0.1}, START, "Unknown parameter 'G'"),
        (P | {"b": np.nan}, START, "'b' must be finite"),
        (P | {"b": None}, START, "'b' must be finite"),
        (P | {"b": "high"}, START, "'b' must be a number"),
        (P, START | {"I": np.inf}, "'I' must be finite"),
        (P, START | {"R": -1}, "'R' cannot start negative"),
        (P, {"S": 1, "I": 1}, "Missing compartment 'R'"),
        (P | {"b": [0.1, 0.2]}, START, "simulate makes one run"),
    ],
)
def test_each_check_is_made_again_after_a_good_call(parameters, initial, message):
    SIR.simulate(P, START, 10)
    with pytest.raises(ValueError, match=message):
        SIR.simulate(parameters, initial, 10)


def test_changing_a_table_changes_no_other():
    first, second = SIR.simulate(P, START, 10), SIR.simulate(P, START, 10)
    untouched = second.copy(deep=True).set_axis(["S", "I", "R"], axis=1)
    first.index.name, first.columns.name = "time", "group"
    first.loc[3, "I"] = 7
    first["extra"] = 1
    first.index += 100
    with contextlib.suppress(ValueError):  # pandas 3 refuses this old way to rename a column
        SIR.simulate(P, START, 10).columns.values[0] = "renamed"
    pd.testing.assert_frame_equal(second, untouched)
    pd.testing.assert_frame_equal(SIR.simulate(P, START, 10), untouched)


def test_changing_the_times_or_a_schedule_between_calls():
    times, steps = np.array([1.0, 2.0]), {0: 0.3, 1: 0.0}
    first = solve(SIR, P | {"b": Schedule(steps)}, START, times=times)
    first.times[0], times[1] = 99, 5
    steps[3] = 0.5
    second = solve(SIR, P | {"b": Schedule(steps)}, START, times=times)
    assert second.times.tolist() == [1, 5]
    assert second["S"][0, 1] < first["S"][0, 1] == first["S"][0, 0]
    assert solve(SIR, P, START, times=[1.0, 2.0]).times.tolist() == [1, 2]


def test_a_table_is_no_view_of_its_solution():
    solution = solve(SIR, P, START, 5)
    table = solution.frame()
    table.iloc[0, 0] = -1
    assert solution["S"][0, 0] == START["S"]


def test_a_solution_made_by_hand_may_have_any_labels():
    flags = np.zeros(1, dtype=bool)
    solution = Solution(["early", "late"], ("X",), np.array([[[1.0, 2.0]]]), flags, flags)
    assert solution.frame().X.to_dict() == {"early": 1, "late": 2}


def test_arrays_that_clash_only_in_a_later_period_are_named():
    parameters = {"b": Schedule({0: 0.3, 2: [0.1, 0.2, 0.3]}), "g": [0.1, 0.2]}
    with pytest.raises(ValueError, match=r"'b': \(3,\), 'g': \(2,\)"):
        solve(SIR, parameters, START, 4)
