"""The public functions and classes of the library's modules, read from their source."""

import ast
from pathlib import Path
from typing import NamedTuple

PACKAGES = ("laws", "exact", "approx", "simulation", "applications", "studies")


class Member(NamedTuple):
    """A function with its arguments, or a class; and the first paragraph of its docstring."""

    call: str
    summary: str


class Module(NamedTuple):
    """A module's name within `polling_systems`, the first line of its docstring, its members."""

    name: str
    summary: str
    members: list[Member]


def module_index() -> dict[str, list[Module]]:
    """The modules of each of `PACKAGES` that have public members, compiled kernels excepted."""
    root = Path(__file__).parents[1]
    index: dict[str, list[Module]] = {package: [] for package in PACKAGES}
    for package, modules in index.items():
        for path in sorted((root / package).rglob("*.py")):
            tree = ast.parse(path.read_text(encoding="utf-8"))
            members = [
                Member(_call(node), _summary(node))
                for node in tree.body
                if isinstance(node, ast.FunctionDef | ast.ClassDef) and node.name[0] != "_"
                if not any("compiled" in ast.unparse(mark) for mark in node.decorator_list)
            ]
            name = ".".join(path.relative_to(root).with_suffix("").parts)
            if members:
                modules.append(Module(name.removesuffix(".__init__"), _summary(tree), members))
    return index


def _call(node: ast.FunctionDef | ast.ClassDef) -> str:
    if isinstance(node, ast.ClassDef):
        return node.name
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg):
            argument.annotation = None
    return f"{node.name}({ast.unparse(node.args)})"


def _summary(node: ast.Module | ast.FunctionDef | ast.ClassDef) -> str:
    return " ".join((ast.get_docstring(node) or "").split("\n\n")[0].split())
