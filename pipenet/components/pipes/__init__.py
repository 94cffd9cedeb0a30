"""The `pipes` section."""

from pipenet.components.pipes.model import Pipes as Pipes
