"""What makes the whole suite quicker, and changes no test."""

import gc
import sys

# As in pipenet's own process. Left alone, the collector walks every library and test for a tenth of the run.
gc.set_threshold(100_000, 10, 10)
# Dozens of tests start Python, and without its cached bytecode each would compile the package again.
sys.dont_write_bytecode = False


def pytest_collection_finish():
    """What has been imported and collected lasts to the end, so the collector need not look at it again."""
    gc.freeze()


def pytest_unconfigure():
    """CoolProp reports at exit any object of its own that was never freed."""
    gc.unfreeze()
