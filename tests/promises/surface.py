"""`python -m tests.promises.surface` prints the public names, commands and routes."""

import inspect
import tempfile
from importlib import import_module
from pathlib import Path

import click

from biad_cli import main
from tests.system.routes import route_table

PACKAGES = [
    "biad_sdk",
    "biad_detector",
    "biad_detector.simulation",
    "biad_collector",
    "biad_collector.files",
    "biad_server",
    "biad_dashboard",
    "biad_web",
    "biad_detector.comparison",
    "biad_detector.simulation.browsing",
    "biad_reader",
    "biad_host",
    "biad_shop",
]


def parameters(function):
    """Names, order and kinds, with `=…` for those that may be left out."""
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
        if p.name != "self"
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "…")


def describe(path, value):
    if inspect.isclass(value) and issubclass(value, Exception):
        yield f"{path} < {', '.join(base.__name__ for base in value.__bases__)}"
    elif inspect.isclass(value):
        yield path + parameters(value)
        for name, member in inspect.getmembers(value):
            ours = getattr(getattr(member, "fget", member), "__module__", None) or ""
            if not name.startswith("_") and ours.startswith("biad"):
                yield from describe(f"{path}.{name}", member)
    else:
        yield path + (parameters(value) if inspect.isroutine(value) else "")


def surface():
    for package in map(import_module, PACKAGES):
        for name in sorted(package.__all__):
            yield from describe(f"{package.__name__}.{name}", getattr(package, name))
    context = click.Context(main)
    for name in main.list_commands(context):
        params = main.get_command(context, name).params
        words = [w for p in params for w in p.opts + p.secondary_opts]
        yield " ".join(["biad", name, *(w if w.startswith("-") else w.upper() for w in words)])
    with tempfile.TemporaryDirectory() as folder:
        yield from (f"{method} {path}" for method, path in route_table(Path(folder)))


if __name__ == "__main__":
    print(*surface(), sep="\n")
