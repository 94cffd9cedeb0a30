"""Isothermal flow of a compressible gas."""
