"""The `pumps` section."""

from pipenet.components.pumps.model import Pumps as Pumps
