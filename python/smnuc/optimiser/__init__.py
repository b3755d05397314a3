"""Capacity and signal set design. It needs NumPy, SciPy and Numba, but not GNU Radio."""
