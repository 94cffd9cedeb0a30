"""The `valves` section."""

from pipenet.components.valves.model import Valves as Valves
