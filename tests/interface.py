"""What programs can rely on: names with their arguments, flags, notebook parameters, exhibit ids.

Run this file at a release to add what is new to fixtures/interface.txt. Nothing is ever taken out.
"""

import importlib
import inspect
from pathlib import Path

import typer

import polling_systems as ps
from polling_systems.cli import app
from polling_systems.publishing import content, parameters
from polling_systems.publishing.module_index import module_index

RELEASED = Path(__file__).parent / "fixtures" / "interface.txt"
#: Modules that users' copies of the notebooks import, beside those of the API reference.
FOR_NOTEBOOKS = ("model", "numerics", "publishing/diagrams")
SINGLE_MODULES = ("method", "solve", "publishing.chapter", "publishing.plots", "publishing.prose")


def arguments(function):
    """Such as "a b=? * c=?": `=?` marks a default, and `*` the start of keyword-only arguments."""
    words = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {p.VAR_POSITIONAL: "*", p.VAR_KEYWORD: "**"}.get(p.kind, "")
        words.append(stars + p.name + ("" if p.default is p.empty else "=?"))
    return " ".join(words)


def find(path):
    """The object at "module:name" or "module:Class.member"."""
    module, _, names = path.partition(":")
    found = importlib.import_module(f"polling_systems.{module}".removesuffix(".ps"))
    for name in names.split("."):
        found = getattr(found, name)
    return found


def callables():
    root = Path(ps.__file__).parent
    paths = [f"ps:{name}" for name in ps.__all__]
    for modules in module_index().values():
        paths += [f"{m.name}:{x.call.split('(')[0]}" for m in modules for x in m.members]
    files = [file for folder in FOR_NOTEBOOKS for file in (root / folder).glob("[a-z]*.py")]
    names = [".".join(file.relative_to(root).with_suffix("").parts) for file in files]
    for name in [*names, *SINGLE_MODULES]:
        module = importlib.import_module(f"polling_systems.{name}")
        paths += [
            f"{name}:{key}"
            for key, value in vars(module).items()
            if key[0] != "_" and key not in ps.__all__
            if inspect.isfunction(value) or inspect.isclass(value)
            if value.__module__ == module.__name__
        ]
    for path in paths:
        value = find(path)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        yield f"call {path} {'' if is_error else arguments(value)}".strip()
        for key in vars(value) if inspect.isclass(value) else ():
            if key[0] != "_" and inspect.isfunction(member := getattr(value, key)):
                yield f"call {path}.{key} {arguments(member)}".strip()
            elif key[0] != "_" and not hasattr(value, "_fields"):
                yield f"attribute {path}.{key}"


def names():
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"flag {name} {flag}" for option in command.params for flag in option.opts)
    for chapter, path in content.notebooks().items():
        yield from (f"parameter {chapter} {name}" for name in parameters.declared(path))
    yield from (f"exhibit {id}" for id in [*content.originals(), *content.own_exhibits()])


def released():
    return RELEASED.read_text(encoding="utf-8").splitlines()


if __name__ == "__main__":
    lines = {*callables(), *names(), *(released() if RELEASED.exists() else ())}
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(lines)), encoding="utf-8")
