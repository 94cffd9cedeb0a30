"""The loops of a surge run, which numba compiles."""
