"""Imports run one way, the public names are the promised ones, and every message code has a cure."""

import ast
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import networkx
import pytest

import pipenet
from pipenet.codes import GROUPS

PACKAGE = Path(pipenet.__file__).parent
SOURCES = [file.relative_to(PACKAGE) for file in PACKAGE.rglob("*.py")]
LAYERS = [
    "version arrays codes spelling messages progress",
    "parallel",
    "files quantities",
    "physics solver",
    "fields",
    "components",
    "case",
    "hydraulics",
    "tables",
    "analysis",
    "reports",
    "plots",
    "cli",
    "__init__ __main__",
]
INNER_LAYERS = {
    "case": "format origin model questions case loading",
    "analysis": "checks result triggers controls time_zero derivatives quality time surge "
    "outcome goals run studies design answers",
}
# Each way to solve, and the modules that may use it. docs/architecture.md gives the reasons.
AROUND_THE_RUNNER = {
    "solve_with_controls": "analysis.run",
    "run_through": "analysis.run analysis.time.history",
    "surge_from": "analysis.surge.result",
    "solve_once": "analysis.controls analysis.derivatives.derivatives reports.plots.pump_curves reports.epanet.writer",
    "solve_system": "analysis.controls analysis.result analysis.studies.runner analysis.time.instants",
    "solve_network": "hydraulics.solve analysis.studies.runner analysis.time.instants",
}
# Hyphenated words in the source that are no codes.
OTHER_WORDS = {
    "fire-flow",
    "cat-file",
    "diff-index",
    "ls-tree",
    "grade-lines",
    "no-reference",
    "pipenet-spell",
    "pump-runs",
    "rev-parse",
    "sans-serif",
    "site-packages",
    "steps-post",
}


def module_of(file):
    return ".".join(("pipenet", *file.with_suffix("").parts)).removesuffix(".__init__")


@cache
def nodes():
    """Each file's imports, constants and outermost classes. Whole trees are slow to walk again, and large to keep."""
    found = []
    for file in SOURCES:
        tree = ast.parse((PACKAGE / file).read_text(encoding="utf-8"))
        found += [
            (file, node) for node in ast.walk(tree) if isinstance(node, (ast.Import, ast.ImportFrom, ast.Constant))
        ]
        found += [(file, node) for node in tree.body if isinstance(node, ast.ClassDef)]
    return found


def imports():
    """Every import of one module by another, with those inside functions and those for type checkers."""
    modules = set(map(module_of, SOURCES))
    for file, node in nodes():
        if isinstance(node, ast.ImportFrom):
            wanted = [f"{node.module}.{alias.name}" for alias in node.names]
            wanted = [name if name in modules else node.module for name in wanted]
        else:
            wanted = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from ((module_of(file), name) for name in wanted if name in modules)


def test_packages_import_only_earlier_stages():
    rank = {part: height for height, layer in enumerate(LAYERS) for part in layer.split()}

    def stage(module):
        return rank[f"{module}.__init__".split(".")[1]]

    assert {(user, used) for user, used in imports() if stage(used) > stage(user)} == set()


@pytest.mark.parametrize("package", INNER_LAYERS)
def test_a_package_has_an_order_inside_it(package):
    order, prefix = INNER_LAYERS[package].split(), f"pipenet.{package}."
    inner = [pair for pair in imports() if all(module.startswith(prefix) for module in pair)]
    ranks = {module: order.index(module.split(".")[2]) for pair in inner for module in pair}
    assert inner and [(user, used) for user, used in inner if ranks[used] > ranks[user]] == []


@pytest.mark.parametrize("function", AROUND_THE_RUNNER)
def test_nothing_else_goes_around_the_runner(function):
    users = {
        module_of(file).removeprefix("pipenet.")
        for file, node in nodes()
        if isinstance(node, ast.ImportFrom) and function in (alias.name for alias in node.names)
    }
    assert users == set(AROUND_THE_RUNNER[function].split())


def test_every_import_names_a_module_that_exists():
    """Many imports are made late, where only a run of that very line would show it."""
    named = {node.module for _, node in nodes() if isinstance(node, ast.ImportFrom)}
    assert {module for module in named if module.startswith("pipenet")} <= set(map(module_of, SOURCES))


def test_the_architecture_page_names_files_that_exist():
    root = Path(__file__).parents[1]
    named = re.findall(r"`(\w+/[\w/.]+)`", (root / "docs/architecture.md").read_text(encoding="utf-8"))
    assert named and [path for path in named if not ((PACKAGE / path).exists() or (root / path).exists())] == []


def test_no_modules_import_each_other_in_a_circle():
    groups = networkx.strongly_connected_components(networkx.DiGraph(imports()))
    assert [sorted(group) for group in groups if len(group) > 1] == []


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for file, node in nodes():
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
            homes[node.name].append(module_of(file))
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_the_public_names_are_all_in_the_library_page():
    page = (Path(__file__).parents[1] / "docs/guides/library.md").read_text(encoding="utf-8")
    for name in pipenet.__all__:
        assert getattr(pipenet, name) and f"`{name}" in page


def test_every_code_has_a_cure_and_every_cure_a_code():
    texts = {
        node.value
        for file, node in nodes()
        if file.stem != "codes" and isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    listed = [code for _, _, cures in GROUPS for code in cures]
    assert {text for text in texts if re.fullmatch("[a-z]+(-[a-z]+)+", text)} - OTHER_WORDS - set(listed) == set()
    assert set(listed) <= texts and len(listed) == len(set(listed))
