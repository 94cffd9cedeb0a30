import pytest
from command_line import pipenet as command  # noqa: F401

pytest.register_assert_rewrite("routes.answers")
