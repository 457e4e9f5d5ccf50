"""Which values a schedule puts in force, and when."""

import numpy as np
import pytest

from epireplica import Flow, Model, Schedule, parameters_at, solve
from epireplica.model.schedule import days_of_change, parameters_by_day

PARAMETERS = {"a": Schedule({9: 3, 0: 1, 2.5: "later"}), "b": Schedule({0: 5, 4: 6}), "later": 2}


@pytest.mark.parametrize(
    ("day", "a", "b"), [(0, 1, 5), (2.4, 1, 5), (2.5, 2, 5), (4, 2, 6), (1e9, 3, 6)]
)
def test_a_value_holds_from_its_day_until_the_next(day, a, b):
    assert parameters_at(PARAMETERS, day) == {"a": a, "b": b}


def test_two_schedules_change_a_run_on_the_days_of_both():
    assert days_of_change(PARAMETERS) == [0, 2.5, 4, 9]
    model = Model(["X"], [], [Flow(None, "X", "a*b")])
    total = 2.5 * 1 * 5 + 1.5 * 2 * 5 + 5 * 2 * 6 + 1 * 3 * 6
    np.testing.assert_allclose(solve(model, PARAMETERS, {"X": 0}, times=[10])["X"], total)


@pytest.mark.parametrize("day", [-1, np.nan])
def test_there_is_no_value_before_day_zero(day):
    with pytest.raises(ValueError, match="starts on day 0"):
        parameters_at(PARAMETERS, day)


def test_several_days_at_once_in_any_order():
    assert parameters_by_day(PARAMETERS | {"c": 7}, [9, 0, 3]) == [
        {"a": 3, "b": 6, "c": 7},
        {"a": 1, "b": 5, "c": 7},
        {"a": 2, "b": 5, "c": 7},
    ]
