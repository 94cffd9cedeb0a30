"""Running many tasks on other cores or machines, with the results in order."""

from pipenet.parallel.mapping import core_count, map_in_order
from pipenet.parallel.processes import Crashed

__all__ = ["Crashed", "core_count", "map_in_order"]
