"""What the published JSON Schema offers and flags in an editor. Loading a case uses none of it.

A rule may pass a wrong value, which the loader will then refuse, but it must never flag a value that the loader takes.
"""
