"""The recipe for a new kind of link works as docs/architecture.md gives it."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_a_link_that_is_added_by_the_recipe_is_known_everywhere():
    # As a plugin, the link is listed before the rest of pipenet is imported, as it would be in `components`.
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-p", "filters"]
    command += [HERE / "checks.py", HERE / "heat_checks.py"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(HERE), *sys.path])}
    finished = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
