import math

import pytest

from pipenet.analysis.quality import engine


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    """These networks are small, and a compile would take longer than all of them."""
    monkeypatch.setattr(engine, "PLAIN_VISITS", math.inf)
