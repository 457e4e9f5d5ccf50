"""Machine code: the solver's steps, the likelihood's sum and the sweeps of optimal control.

`stepper`, `density`, `sweeps` and `formulas` write functions for the compiler LLVM, in the notation
of `writing`. `machine` compiles each at its first use, and keeps it in the `cache`.
`functions` is what the rest of the library calls. Each has a plain twin in tests/_compiled/.
"""
