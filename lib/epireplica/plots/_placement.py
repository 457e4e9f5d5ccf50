"""Where the circles, arrows and labels of a flow diagram go. All lengths are in inches."""

import numpy as np

from ..model.values import Array

RADIUS = 0.3
_COLUMN, _ROW = 1.9, 1.05
_ALONG = np.linspace(0, 1, 41)[:, None]  # a curve is these many points, from its tail to its head
_FAR = 9.0
_ATTEMPTS, _SWEEPS = 25, 3
_BENDS = [0, *(sign * tenths / 10 for tenths in range(1, 9) for sign in (1, -1))]
_ARRIVALS = np.radians([180, 90, 135, 225])  # directions from a circle, the best first
_DEPARTURES = np.radians([270, 90, 315, 45, 225, 135, 0])
_STUB, _STUB_LABEL = 0.68, 0.82  # how far a birth or a death, and its label, reach from the centre


def distance(points: Array, others: Array) -> Array:
    """From each point to the nearest of the others."""
    return np.linalg.norm(points[..., None, :] - others, axis=-1).min(axis=-1, initial=_FAR)


def place_circles(count: int, edges: list[tuple[int, int]]) -> Array:
    """Columns follow the flows in the declared order, and rows keep the arrows short and apart.

    From each of several random starts, one circle at a time moves to its best row.
    """
    columns = np.zeros(count)
    for source, target in sorted(edges):
        if source < target:
            columns[target] = max(columns[target], columns[source] + 1)
    tallest = int(np.bincount(columns.astype(int)).max())
    choices = np.arange(-tallest, tallest + 1)
    tails, heads = np.reshape(edges, (-1, 2)).astype(int).T

    costs: dict[bytes, float] = {}  # the later sweeps try the same layouts again

    def cost(rows: Array) -> float:
        key = rows.tobytes()
        if key not in costs:
            costs[key] = _untidiness(columns * _COLUMN + 1j * rows * _ROW, tails, heads)
        return costs[key]

    layouts = []
    for rows in np.random.default_rng(0).choice(choices, (_ATTEMPTS, count)):
        for _ in range(_SWEEPS):
            for circle in range(count):
                trials = np.tile(rows, (len(choices), 1))
                trials[:, circle] = choices
                rows = min(trials, key=cost)
        layouts.append(rows)
    return np.column_stack([columns * _COLUMN, min(layouts, key=cost) * _ROW])


def _untidiness(centres: Array, tails: Array, heads: Array) -> float:
    """The cost of a layout with straight arrows, whose centres are given as complex numbers.

    Dividing a point's offset from an arrow's tail by the arrow gives its position along the arrow
    as the real part, and its side of the arrow as the sign of the imaginary part.
    """
    starts = centres[tails, None]
    arrows = (centres[heads] - centres[tails])[:, None] + 1e-9
    crowded = np.sum(np.abs(centres - centres[:, None]) < 1.5 * _ROW) - len(centres)

    nearest = starts + np.clip(((centres - starts) / arrows).real, 0, 1) * arrows
    gaps = np.abs(nearest - centres)
    circles = np.arange(len(centres))
    bystander = (circles != tails[:, None]) & (circles != heads[:, None])
    blocking = np.select([gaps < 0.5, gaps < 1], [1.3, 0.3])
    blocked = np.sum(np.where(bystander, blocking, 0))

    tail_sides = ((centres[tails] - starts) / arrows).imag
    head_sides = ((centres[heads] - starts) / arrows).imag
    straddles = tail_sides * head_sides < -1e-6
    crossings = np.sum(straddles & straddles.T)
    climbing = np.sum(arrows.imag**2)
    return 99 * crowded + 9 * blocked + crossings + climbing / 4


def arrow_between(centres: Array, source: int, target: int, two_way: bool) -> Array:
    """A curve that bends no more than it must to miss the other circles, or its own return."""
    tail, head = centres[source], centres[target]
    sideways = (head - tail) @ [[0, 1], [-1, 0]]
    others = np.delete(centres, [source, target], axis=0)
    for bend in [0.2] if two_way else _BENDS:
        pull = (tail + head) / 2 + bend * sideways
        curve = (1 - _ALONG) ** 2 * tail + _ALONG**2 * head + 2 * _ALONG * (1 - _ALONG) * pull
        if distance(curve, others).min() > 1.6 * RADIUS:
            break
    return curve


def arrow_outside(centre: Array, arriving: bool, ink: Array) -> tuple[Array, Array]:
    """A short arrow to or from a circle, where there is no ink yet, and its label's spot."""
    angles = _ARRIVALS if arriving else _DEPARTURES
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    room = np.min([distance(centre + far * rays, ink) / far for far in (0.5, 0.65, 0.8)], axis=0)
    ray = rays[np.minimum(room, 0.65).argmax()]  # the first direction with enough room
    outwards = centre + _ALONG * _STUB * ray
    return outwards[::-1] if arriving else outwards, centre + _STUB_LABEL * ray


def label_spot(curve: Array, centres: Array, other_curves: list[Array], labels: Array) -> Array:
    """The point of a curve with the most room for a label, as near to its middle as may be."""
    ink = np.vstack([centres, *other_curves])
    room = np.minimum(distance(curve, ink), distance(curve, labels) / 2)
    merit = np.minimum(room, 0.45) - 0.1 * np.abs(_ALONG[:, 0] - 0.5)
    merit[distance(curve, centres) < 2 * RADIUS] -= 1
    return curve[merit.argmax()]
