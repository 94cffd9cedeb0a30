"""The typed table that every answer gives and every format writes, and how its numbers are shown."""
