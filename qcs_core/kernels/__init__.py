"""The element-wise work of the solvers, fused into vectorised float32 loops by Numba.

Kernels take C-contiguous arrays of fixed types, so each is compiled once and then loaded from
disk. `tests/qcs_core/kernels/reference.py` holds the plain NumPy version of each.
"""
