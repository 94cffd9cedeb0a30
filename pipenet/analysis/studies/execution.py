"""Sharing a study's runs among workers, and gathering the rows in order."""

import hashlib
import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from functools import lru_cache, partial

from pipenet.analysis.studies.designs import Runs
from pipenet.analysis.studies.fire_flow import FireFlow, FireFlowRunner
from pipenet.analysis.studies.plan import StudyPlan, plan_study
from pipenet.analysis.studies.rows import Rows
from pipenet.analysis.studies.runner import Runner, Varied
from pipenet.analysis.studies.table import StudyTable
from pipenet.case.case import Case
from pipenet.parallel import Crashed, core_count, map_in_order

SECONDS_WORTH_SHARING = 3.0


class Execution:
    """The tasks are the same however many workers there are, so the rows are too."""

    def __init__(self, plan: StudyPlan, warns: bool = True) -> None:
        self.plan = plan
        inputs = [Varied(each.path, each.is_numeric, each.is_factor) for each in plan.inputs]
        self._recipe = plan.case, inputs, list(plan.outputs), warns, plan.runs, plan.fire_flow
        self.runner = _new_runner(*self._recipe)

    def tasks(self, first: int = 0) -> Iterator[Runs]:
        size, total = self.runner.task_size, self.plan.runs
        return (self.plan.design.runs(start, min(start + size, total)) for start in range(first, total, size))

    def rows(
        self, first: int = 0, jobs: int | None = 1, scheduler: str | None = None, executor: Executor | None = None
    ) -> Iterator[tuple[Runs, Rows]]:
        """With `jobs` as None, every core is used once the pace shows that this would gain."""
        tasks = self.tasks(first)
        if scheduler is None and executor is None and jobs in (1, None):
            for done, runs in enumerate(tasks):
                started = time.perf_counter()
                rows = self.runner.solve(runs)
                seconds_left = (time.perf_counter() - started) * (self.plan.runs - runs.first - runs.count) / runs.count
                yield runs, rows
                # The first task also pays for imports and the ordering.
                if jobs is None and done and seconds_left > SECONDS_WORTH_SHARING and core_count() > 1:
                    break
            else:
                return
        share = partial(map_in_order, jobs=jobs or core_count(), scheduler=scheduler, executor=executor)
        # Each task carries the whole case, so that workers need no shared disk and a new one can join at any time.
        recipe, waiting = pickle.dumps(self._recipe), deque[Runs]()

        def parcels() -> Iterator[tuple[bytes, Runs]]:
            for runs in tasks:
                waiting.append(runs)
                yield recipe, runs

        for outcome in share(_solve_task, parcels()):
            runs = waiting.popleft()
            if isinstance(outcome, Crashed):
                # A task holds many runs, and its worker may have been killed through no fault of theirs.
                (outcome,) = share(_solve_task, [(recipe, runs)])
            if isinstance(outcome, Crashed):
                outcome = self.runner.blank(runs.count, f"worker-crashed: {outcome.reason}")
            yield runs, outcome

    def fingerprint(self) -> str:
        """Changes with any input that could change a row, and not with comments or layout."""
        digest = hashlib.sha256(repr((self.runner.task_size, self.plan.case.data)).encode("utf-8", "replace"))
        for runs in self.tasks() if self.plan.mode == "table" else ():
            values = [each if isinstance(each, list) else each.tobytes() for each in runs.values]
            digest.update(
                repr(([each.path for each in self.plan.inputs], values, runs.labels)).encode("utf-8", "replace")
            )
        return digest.hexdigest()


def _new_runner(
    case: Case, inputs: Sequence[Varied], outputs: Sequence[str], warns: bool, total: int, fire_flow: FireFlow | None
) -> Runner | FireFlowRunner:
    return FireFlowRunner(case, fire_flow, outputs, warns) if fire_flow else Runner(case, inputs, outputs, warns, total)


@lru_cache(maxsize=2)
def _runner(recipe: bytes) -> Runner | FireFlowRunner:
    return _new_runner(*pickle.loads(recipe))


def _solve_task(task: tuple[bytes, Runs]) -> Rows:
    return _runner(task[0]).solve(task[1])


def run_study(case: Case, *, executor: Executor | None = None) -> StudyTable:
    """Run the case's `study`, and hold all its rows in memory. Raises CaseError."""
    plan = plan_study(case)
    return StudyTable(plan, Execution(plan).rows(executor=executor))
