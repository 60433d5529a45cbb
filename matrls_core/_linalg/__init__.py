"""Linear algebra for kernels, which may not allocate and so cannot call NumPy's."""
