from command_line import pipenet

__all__ = ["pipenet"]
