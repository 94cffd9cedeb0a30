"""Where the map's page finds the plan."""

from pipenet.reports.schematic.plan import given_positions, is_map, link_lines, positions

__all__ = ["given_positions", "is_map", "link_lines", "positions"]
