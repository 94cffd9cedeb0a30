"""The `fittings` section."""

from pipenet.components.fittings.model import Fittings as Fittings
