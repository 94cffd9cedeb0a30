"""Temperature through a network, and the buoyancy and viscosity that follow from it."""
