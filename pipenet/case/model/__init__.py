"""The network and its surroundings in SI units, the paths that name their parts, and changes to them."""
