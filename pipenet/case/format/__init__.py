"""The format of a case: its fields as declared, its JSON Schema, and how one case is laid over another."""
