"""Imports go one way, as docs/architecture.md lays out."""

import ast
import sys
from pathlib import Path

import pytest

import packbound

ROOT = Path(packbound.__file__).parent
CORE = {"checker", "conic", "qcqp"}
MAY_IMPORT = {
    "runtime": set(),
    "checker": set(),
    "conic": set(),
    "plots": set(),
    "qcqp": CORE,
    "branching": CORE,
    "boxqp": CORE | {"branching"},
    "packing": CORE,
    "formats": {"checker", "qcqp"},
    "api": CORE | {"branching", "boxqp", "packing", "formats"},
    "cli": CORE | {"branching", "boxqp", "packing", "formats", "plots", "api"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("package", [path.parent.name for path in ROOT.glob("*/__init__.py")])
def test_imports_go_one_way(package):
    for path in (ROOT / package).rglob("*.py"):
        used = {name[1] for name in imports(path) if name[0] == "packbound"}
        assert used & set(MAY_IMPORT) <= MAY_IMPORT[package] | {package, "runtime"}, path


def test_the_checker_stands_alone():
    for path in (ROOT / "checker").glob("*.py"):
        allowed = {*sys.stdlib_module_names, *["numpy"] * path.name.startswith("two_point")}
        for name in imports(path):
            assert name[0] in allowed or name[:2] == ["packbound", "checker"], path
