"""The vector type and how kernels are compiled: the only code that touches Numba's internals."""
