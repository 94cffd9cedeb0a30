"""The derivatives of results by inputs, which goals, fits, sizing and sensitivities use."""
