"""Flow in pipe networks, from YAML case files.

The names in `__all__` are the public library. They are imported on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pipenet.messages import CaseError, Message, SolveError
from pipenet.version import __version__

if TYPE_CHECKING:
    from pipenet.analysis.design.calibration.calibrate import calibrate
    from pipenet.analysis.design.sensitivity import sensitivities
    from pipenet.analysis.design.sizing.optimize import optimize
    from pipenet.analysis.result import Result
    from pipenet.analysis.run import simulate, solve, surge
    from pipenet.analysis.studies.execution import run_study
    from pipenet.analysis.studies.many import solve_many
    from pipenet.analysis.studies.table import StudyTable
    from pipenet.analysis.surge.result import Surge
    from pipenet.analysis.time.history import History
    from pipenet.case.case import Case
    from pipenet.case.loading.load import load

__all__ = [
    "Case",
    "CaseError",
    "History",
    "Message",
    "Result",
    "SolveError",
    "StudyTable",
    "Surge",
    "__version__",
    "calibrate",
    "load",
    "optimize",
    "run_study",
    "sensitivities",
    "simulate",
    "solve",
    "solve_many",
    "surge",
]

_HOMES = {
    "calibrate": "analysis.design.calibration.calibrate",
    "optimize": "analysis.design.sizing.optimize",
    "sensitivities": "analysis.design.sensitivity",
    "History": "analysis.time.history",
    "simulate": "analysis.run",
    "Surge": "analysis.surge.result",
    "surge": "analysis.run",
    "Case": "case.case",
    "Result": "analysis.result",
    "load": "case.loading.load",
    "solve": "analysis.run",
    "StudyTable": "analysis.studies.table",
    "run_study": "analysis.studies.execution",
    "solve_many": "analysis.studies.many",
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("pipenet.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'pipenet' has no attribute {name!r}")
    return getattr(import_module(f"pipenet.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
