"""The usual course of a solve as compiled loops, for work that repeats it often enough to be worth loading numba.

It takes the steps of `newton` and `search`, and calls the same laws. Whatever is unusual, it hands back to them.
"""
