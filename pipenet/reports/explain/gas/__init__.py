"""The hand calculation of a gas network, in SI units and absolute pressures."""
