"""Carrying water quality through the flows of a simulation."""
