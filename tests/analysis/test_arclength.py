"""Following a curve by secants gives the points that SciPy's root finder gives."""

import numpy as np
import pytest

from epireplica.analysis._arclength import Curve


def circle(point):
    return np.array([(point[0] - 0.5) ** 2 + point[1] ** 2 - 0.3**2])


def twisted(point):
    x, y, z = point
    return np.array([y**3 - 0.3 * y - (x - 0.5), z - np.sin(3 * y)])


@pytest.mark.parametrize(
    ("equations", "seed", "turns"),
    [
        (circle, [0.5, 0.3], [0.2, 0.8]),
        (twisted, [0.5, 0, 0], [0.5 - 0.2 * 0.1**0.5, 0.5 + 0.2 * 0.1**0.5]),
    ],
)
def test_secants_find_the_same_points_and_folds(equations, seed, turns, monkeypatch):
    curve, seed = Curve(equations, floor=-5, ceiling=5), np.array(seed, dtype=float)
    points, folds = curve.trace(seed)
    assert sorted(points[folds, 0]) == pytest.approx(turns, abs=1e-8)
    assert max(np.abs(equations(point)).max() for point in points) < 1e-10

    monkeypatch.setattr(Curve, "_correct_by_secants", lambda *arguments: None)
    plain, plain_folds = curve.trace(seed)
    np.testing.assert_array_equal(folds, plain_folds)
    np.testing.assert_allclose(points[~folds], plain[~folds], atol=1e-8)


@pytest.mark.filterwarnings("error")
def test_a_curve_reaches_the_end_of_its_range_with_no_values_beyond():
    def parabola(point):
        return np.array([point[1] - point[0] ** 2 if point[0] <= 1 else np.inf])

    points, _ = Curve(parabola, floor=-5, ceiling=5).trace(np.array([0.5, 0.25]))
    np.testing.assert_allclose(points[[0, -1]], [[0, 0], [1, 1]], atol=1e-8)
