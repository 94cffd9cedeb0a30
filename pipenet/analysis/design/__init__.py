"""The questions that choose or rank inputs: least cost, calibration and sensitivities."""
