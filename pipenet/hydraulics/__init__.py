"""A case's sections as one system of equations, and one solve of it."""
