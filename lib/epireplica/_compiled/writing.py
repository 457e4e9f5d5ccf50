"""Write a function for LLVM in Python's own notation.

Nothing here computes. `a * b` for two `Value`s adds a multiplication to the function that is being
written, and `for i in code.range(n)` adds a loop, whose body Python goes through once. llvmlite
does the work, and this module only gives its instructions their usual signs.

A value is one number, or one number for each *lane*. The processor's vector instructions work on
all lanes at once. No instruction is allowed to be reordered or approximated, so a lane's result is
the same to the last bit however many lanes there are.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

NUMBER, WHOLE = ir.DoubleType(), ir.IntType(64)
NUMBERS, WHOLES = NUMBER.as_pointer(), WHOLE.as_pointer()
FUNCTION = ir.FunctionType(ir.VoidType(), [NUMBERS] * 3).as_pointer()
_LANE_INDEX = ir.IntType(32)
_BYTES = 8  # of a number
_MOST_ON_THE_STACK = 256  # values in one array; a thread's stack may hold only a megabyte


class Value:
    """What an instruction will compute: numbers, whole numbers or truth values."""

    def __init__(self, code: "Code", instruction: Any) -> None:
        self.code = code
        self.instruction = instruction
        self.has_lanes = isinstance(instruction.type, ir.VectorType)
        self.kind = instruction.type.element if self.has_lanes else instruction.type

    def _combine(self, other: Any, for_numbers: str, for_others: str) -> "Value":
        write = getattr(self.code.builder, for_numbers if self.kind == NUMBER else for_others)
        return Value(self.code, write(*self.code.alike(self, other)))

    def _compare(self, sign: str, other: Any) -> "Value":
        """As in Python, a comparison with NaN is false."""
        builder = self.code.builder
        write = builder.fcmp_ordered if self.kind == NUMBER else builder.icmp_signed
        return Value(self.code, write(sign, *self.code.alike(self, other)))

    def __add__(self, other: Any) -> "Value":
        return self._combine(other, "fadd", "add")

    def __sub__(self, other: Any) -> "Value":
        return self._combine(other, "fsub", "sub")

    def __mul__(self, other: Any) -> "Value":
        return self._combine(other, "fmul", "mul")

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "Value":
        return Value(self.code, self.code.builder.fdiv(*self.code.alike(self, other)))

    def __rtruediv__(self, other: Any) -> "Value":
        return Value(self.code, self.code.builder.fdiv(*self.code.alike(other, self)))

    def __and__(self, other: "Value") -> "Value":
        return Value(self.code, self.code.builder.and_(*self.code.alike(self, other)))

    def __or__(self, other: "Value") -> "Value":
        return Value(self.code, self.code.builder.or_(*self.code.alike(self, other)))

    def __neg__(self) -> "Value":
        return Value(self.code, self.code.builder.fneg(self.instruction))

    def __abs__(self) -> "Value":
        return self.code.built_in("fabs", self)

    def __lt__(self, other: Any) -> "Value":
        return self._compare("<", other)

    def __le__(self, other: Any) -> "Value":
        return self._compare("<=", other)

    def __gt__(self, other: Any) -> "Value":
        return self._compare(">", other)

    def __ge__(self, other: Any) -> "Value":
        return self._compare(">=", other)

    def is_nan(self) -> "Value":
        """Whether it is not a number."""
        itself = self.instruction
        return Value(self.code, self.code.builder.fcmp_unordered("uno", itself, itself))

    def is_not_zero(self) -> "Value":
        """True of NaN too."""
        return Value(self.code, self.code.builder.fcmp_unordered("!=", *self.code.alike(self, 0.0)))

    def __bool__(self) -> bool:
        raise TypeError("A value is not known until the function runs. Use `where` or `when`.")


class Memory:
    """An array. With an index for each lane, each lane reads or writes its own entry."""

    def __init__(self, code: "Code", pointer: Any) -> None:
        self.code = code
        self.instruction = pointer

    def _address(self, index: int | Value) -> Any:
        position = index.instruction if isinstance(index, Value) else WHOLE(index)
        return self.code.builder.gep(self.instruction, [position], inbounds=True)

    def starting_at(self, index: int | Value) -> "Memory":
        """The part from this entry on."""
        return Memory(self.code, self._address(index))

    def __getitem__(self, index: int | Value) -> Value:
        if isinstance(index, Value) and index.has_lanes:
            return self.code.join([self[one] for one in self.code.split(index)])
        return Value(self.code, self.code.builder.load(self._address(index), align=_BYTES))

    def __setitem__(self, index: int | Value, value: Any) -> None:
        if isinstance(index, Value) and index.has_lanes:
            for one, entry in zip(self.code.split(index), self.code.split(value), strict=True):
                self[one] = entry
        else:
            entry = self.code.convert(value, self.instruction.type.pointee)
            self.code.builder.store(entry, self._address(index), align=_BYTES)


class Variable:
    """A value that changes from one turn of a loop to the next."""

    def __init__(self, first: Value) -> None:
        self._memory = first.code.array(1, first.instruction.type)
        self._memory[0] = first

    @property
    def value(self) -> Value:
        return self._memory[0]

    @value.setter
    def value(self, new: Any) -> None:
        self._memory[0] = new


class Code:
    """A function that is being written. It returns nothing, and ends with `finish`."""

    def __init__(self, module: ir.Module, name: str, arguments: Sequence[Any], lanes: int) -> None:
        self.lanes = lanes
        self.numbers = NUMBER if lanes == 1 else ir.VectorType(NUMBER, lanes)
        self.function = ir.Function(module, ir.FunctionType(ir.VoidType(), arguments), name)
        self.function.attributes.add("nounwind")
        self._arrays = ir.IRBuilder(self.function.append_basic_block())
        self._borrowed: list[Any] = []
        self._first_block = self.function.append_basic_block()
        self.builder = ir.IRBuilder(self._first_block)
        self.arguments: list[Any] = [
            Memory(self, x) if x.type.is_pointer else Value(self, x) for x in self.function.args
        ]

    def finish(self) -> None:
        """End the function."""
        self._arrays.branch(self._first_block)
        for memory in self._borrowed:
            self.builder.call(self._declared("free", ir.VoidType(), [NUMBERS]), [memory])
        self.builder.ret_void()

    def array(self, size: int, kind: Any = None) -> Memory:
        """Room for so many values, by default each with a number for every lane."""
        kind = kind or self.numbers
        if size <= _MOST_ON_THE_STACK:
            return Memory(self, self._arrays.alloca(kind, max(size, 1)))
        allocate = self._declared("malloc", NUMBERS, [WHOLE])
        self._borrowed.append(self._arrays.call(allocate, [WHOLE(size * self.lanes * _BYTES)]))
        return Memory(self, self._arrays.bitcast(self._borrowed[-1], kind.as_pointer()))

    def number(self, value: float | Value) -> Value:
        """The same number in every lane."""
        return Value(self, self.convert(value, self.numbers))

    def lane_numbers(self) -> Value:
        """0 in the first lane, 1 in the second, and so on."""
        return Value(self, ir.VectorType(WHOLE, self.lanes)(list(range(self.lanes))))

    def convert(self, value: Any, kind: Any) -> Any:
        """A Python number or a value as an operand of this type, repeated if that has lanes."""
        if not isinstance(value, Value):
            return kind(value)
        if value.has_lanes or not isinstance(kind, ir.VectorType):
            return value.instruction
        first = self.builder.insert_element(kind(None), value.instruction, _LANE_INDEX(0))
        return self.builder.shuffle_vector(first, first, ir.VectorType(_LANE_INDEX, self.lanes)(0))

    def alike(self, *operands: Any) -> list[Any]:
        """Operands of one type, which has lanes if any of them has."""
        values = [x for x in operands if isinstance(x, Value)]
        widest = next((x for x in values if x.has_lanes), values[0])
        return [self.convert(x, widest.instruction.type) for x in operands]

    def split(self, value: Value) -> list[Value]:
        """The entry of each lane."""
        if not value.has_lanes:
            return [value]
        return [
            Value(self, self.builder.extract_element(value.instruction, _LANE_INDEX(lane)))
            for lane in range(self.lanes)
        ]

    def join(self, entries: Sequence[Value]) -> Value:
        """The inverse of `split`."""
        if self.lanes == 1:
            return entries[0]
        joined = ir.VectorType(entries[0].kind, self.lanes)(None)
        for lane, entry in enumerate(entries):
            joined = self.builder.insert_element(joined, entry.instruction, _LANE_INDEX(lane))
        return Value(self, joined)

    def where(self, condition: Value, yes: Any, no: Any) -> Value:
        """A choice in each lane, as by `numpy.where`."""
        if not isinstance(yes, Value) and not isinstance(no, Value):
            yes = self.number(yes)
        return Value(self, self.builder.select(condition.instruction, *self.alike(yes, no)))

    def least(self, one: Value, other: Any) -> Value:
        """The smaller of two values, or the second if either is NaN."""
        return self.where(one < other, one, other)

    def greatest(self, one: Value, other: Any) -> Value:
        """The larger of two values, or the second if either is NaN."""
        return self.where(one > other, one, other)

    def clip(self, value: Value, low: Value, high: Value) -> Value:
        """As by `numpy.clip`. NaN stays NaN."""
        return self.least(high, self.greatest(low, value))

    def any(self, condition: Value) -> Value:
        """Whether a condition holds in some lane."""
        bits = self.builder.bitcast(condition.instruction, ir.IntType(self.lanes))
        return Value(self, self.builder.icmp_unsigned("!=", bits, bits.type(0)))

    def all(self, condition: Value) -> Value:
        """Whether a condition holds in every lane."""
        bits = self.builder.bitcast(condition.instruction, ir.IntType(self.lanes))
        return Value(self, self.builder.icmp_unsigned("==", bits, bits.type(-1)))

    def built_in(self, name: str, *operands: Any) -> Value:
        """One of LLVM's own functions of numbers in lanes, such as "sqrt" or "floor"."""
        kind = "f64" if self.lanes == 1 else f"v{self.lanes}f64"
        function = self._declared(
            f"llvm.{name}.{kind}", self.numbers, [self.numbers] * len(operands)
        )
        inputs = [self.convert(x, self.numbers) for x in operands]
        return Value(self, self.builder.call(function, inputs))

    def multiply_add(self, one: Any, other: Any, addend: Any) -> Value:
        """`one * other + addend`, as a single instruction if the processor has that."""
        return self.built_in("fmuladd", one, other, addend)

    def binary_exponent(self, x: Value) -> tuple[Value, Value]:
        """For a positive number, the whole `n` with `2**n <= x < 2**(n + 1)`, and `2**-n`.

        Both are read from its bits, of which the first 12 hold `n + 1023` and the last 52 the rest.
        """
        builder, wholes = self.builder, ir.VectorType(WHOLE, self.lanes)
        biased = builder.lshr(builder.bitcast(x.instruction, wholes), wholes(52))
        inverse = builder.shl(builder.sub(wholes(2 * 1023), biased), wholes(52))
        short = builder.trunc(biased, ir.VectorType(ir.IntType(32), self.lanes))
        exponent = Value(self, builder.sitofp(short, self.numbers)) - 1023.0
        return exponent, Value(self, builder.bitcast(inverse, self.numbers))

    def from_c(self, name: str, *operands: Value) -> Value:
        """A function of C's mathematical library, such as "exp", lane after lane."""
        function = self._declared(name, NUMBER, [NUMBER] * len(operands))
        results = []
        for entries in zip(*map(self.split, operands), strict=True):
            inputs = [entry.instruction for entry in entries]
            results.append(Value(self, self.builder.call(function, inputs)))
        return self.join(results)

    def _declared(self, name: str, result: Any, arguments: list[Any]) -> Any:
        module = self.function.module
        if name not in module.globals:
            ir.Function(module, ir.FunctionType(result, arguments), name)
        return module.globals[name]

    def call(self, other: "Code | Memory", *arrays: Memory) -> None:
        """Run another function of the same module, or the one at an address."""
        function = other.function if isinstance(other, Code) else other.instruction
        self.builder.call(function, [array.instruction for array in arrays])

    def when(self, condition: Value) -> Any:
        """An `if`, for use in `with`. Its condition is one truth value, not one for each lane."""
        return self.builder.if_then(condition.instruction)

    def either(self, condition: Value) -> Any:
        """The same with an `else`. It gives the two cases, each for use in a further `with`."""
        return self.builder.if_else(condition.instruction)

    @contextmanager
    def repeat_while(self, condition: Any) -> Iterator[None]:
        """A `while`. `condition()` gives the truth value that is tested before each turn."""
        test, body, after = (self.function.append_basic_block() for _ in range(3))
        self.builder.branch(test)
        self.builder.position_at_end(test)
        self.builder.cbranch(condition().instruction, body, after)
        self.builder.position_at_end(body)
        yield
        self.builder.branch(test)
        self.builder.position_at_end(after)

    def range(self, start: int | Value, stop: int | Value, step: int = 1) -> Iterator[Value]:
        """A `for` over whole numbers."""
        counter = Variable(Value(self, self.convert(start, WHOLE)))
        with self.repeat_while(lambda: counter.value < stop):
            current = counter.value
            yield current
            counter.value = current + step
