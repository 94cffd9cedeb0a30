"""What a case asks of its model: checks, goals, controls, a simulation and scenarios."""
