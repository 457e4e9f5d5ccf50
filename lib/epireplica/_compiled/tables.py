"""Arrays of several dimensions, and their arithmetic, in the notation of `writing`."""

from typing import Any

from .writing import Memory


class Table:
    """An array whose last index is the fastest. Too few indices give a part of it, as in NumPy."""

    def __init__(self, memory: Memory, *shape: Any) -> None:
        self.code, self.memory, self.shape = memory.code, memory, shape

    def _position(self, indices: tuple[Any, ...]) -> Any:
        position: Any = 0
        for index, length in zip(indices + (0,) * len(self.shape), self.shape, strict=False):
            position = position * length + index
        return position

    def __getitem__(self, index: Any) -> Any:
        indices = index if isinstance(index, tuple) else (index,)
        if len(indices) == len(self.shape):
            return self.memory[self._position(indices)]
        return Table(self.memory.starting_at(self._position(indices)), *self.shape[len(indices) :])

    def __setitem__(self, index: Any, value: Any) -> None:
        self.memory[self._position(index if isinstance(index, tuple) else (index,))] = value

    def clear(self) -> None:
        """Make every entry zero."""
        for position in self.code.range(0, self._position(self.shape[:1])):
            self.memory[position] = 0.0

    def add_product(self, left: "Table", right: "Table", transposed: bool = False) -> None:
        """Add `left @ right`, or `left.T @ right`. The many zeros of `left` are skipped."""
        code = self.code
        rows, columns = self.shape
        for i in code.range(0, rows):
            for k in code.range(0, right.shape[0]):
                factor = left[k, i] if transposed else left[i, k]
                with code.when(factor.is_not_zero()):
                    for j in code.range(0, columns):
                        self[i, j] = code.multiply_add(factor, right[k, j], self[i, j])
