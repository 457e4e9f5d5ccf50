"""Machine code: the solver's steps and the sweeps of optimal control.

Whatever depends on the model is written for LLVM directly, which takes a tenth of a second:
`functions` has `stepper` and `formulas` write it in the notation of `writing`, and `machine`
compiles it. The `sweeps` are the same for every model, and Numba compiles them through `jit`. All
machine code is kept in the one `cache`.
"""
