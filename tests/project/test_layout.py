"""The shape of the source: what is packaged, what imports what, and what is documented."""

import ast
import re
import tomllib
from pathlib import Path

import networkx
import pytest

ROOT = Path(__file__).parents[2]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = list(SETTINGS["tool"]["setuptools"]["package-dir"].values())
SOURCES = sorted(path.relative_to(ROOT) for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))


def module_name(path):
    return ".".join(path.with_suffix("").parts).removesuffix(".__init__")


def syntax(path):
    return ast.parse((ROOT / path).read_text(encoding="utf-8"))


def imported_modules(path, tree, known):
    """Wherever the import stands: at the top, in a function, or under TYPE_CHECKING."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            origin = ".".join([*path.parts[: -node.level], *filter(None, [node.module])])
            for alias in node.names:
                yield f"{origin}.{alias.name}" if f"{origin}.{alias.name}" in known else origin


def undocumented(tree):
    """The public definitions without a docstring, in a module or a class."""
    for node in tree.body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("_"):
            overload = any(ast.unparse(one) == "overload" for one in node.decorator_list)
            if not ast.get_docstring(node) and not overload:
                yield node.name
            if isinstance(node, ast.ClassDef):
                yield from (f"{node.name}.{name}" for name in undocumented(node))


def test_every_folder_of_source_is_packaged():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(FOLDERS)
    assert [path for path in SOURCES if not (ROOT / path.with_name("__init__.py")).exists()] == []


def test_no_modules_import_each_other_in_a_circle():
    known, graph = {module_name(path) for path in SOURCES}, networkx.DiGraph()
    for path in SOURCES:
        graph.add_edges_from((module_name(path), other) for other in imported_modules(path, syntax(path), known))
    assert set(graph) <= known and graph.has_edge("solvers", "solvers.dispatch")
    assert [sorted(group) for group in networkx.strongly_connected_components(graph) if len(group) > 1] == []


def test_every_module_and_public_definition_has_a_docstring():
    missing = {str(path): list(undocumented(syntax(path))) for path in SOURCES}
    assert {path: names for path, names in missing.items() if names} == {}
    assert [path for path in SOURCES if not ast.get_docstring(syntax(path))] == []


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_tests_mirror_the_source(folder):
    tested = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests" / folder).rglob("test_*.py")}
    assert tested and [one for one in tested if not (ROOT / one).is_dir()] == []


def test_no_private_name_of_a_library_is_used():
    """A private name may be read only if the source itself defines it."""
    nodes = [node for path in SOURCES for node in ast.walk(syntax(path))]
    defined, used = {"_replace", "_asdict", "_fields", "_make"}, set()  # a named tuple's, which are public
    for node in nodes:
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.Name(id=name, ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name, value=ast.Name(id="self"), ctx=ast.Store()):
                defined.add(name)
            case ast.Attribute(attr=name):
                used.add(name)
            case ast.Call(func=ast.Name(id="getattr" | "hasattr" | "setattr"), args=[_, ast.Constant(value=name), *_]):
                used.add(name)
            case ast.Import() | ast.ImportFrom(level=0):
                used.update(re.findall(r"\w+", ast.unparse(node)))
    assert {name for name in used - defined if name.startswith("_") and not name.endswith("__")} == set()
