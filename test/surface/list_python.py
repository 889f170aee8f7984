"""Prints the package's public names, with the parameters of its functions and methods."""

import inspect
import json
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "python"))
import tilehouse
from tilehouse.training.loader import Loader


def members(owner):
    """With the attributes that its constructor sets. One that takes the package's own parts is not for users."""
    names = {*vars(owner), *inspect.get_annotations(owner)}
    constructor = vars(owner).get("__init__")
    if inspect.isfunction(constructor):
        names.update(
            re.findall(r"self\.(\w+)(?=[^=\n(]*= )", inspect.getsource(constructor))
        )
        if not {"access", "source", "schedule"} & set(
            inspect.signature(constructor).parameters
        ):
            yield "__init__"
    yield from (name for name in names if not name.startswith("_"))


def lines(name, value):
    if inspect.isfunction(value):
        signature = inspect.signature(value)
        plain = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
        yield f"{name}{inspect.Signature(plain)}"
        return
    yield name
    if inspect.ismodule(value):
        for inner in value.__all__:
            yield from lines(f"{name}.{inner}", getattr(value, inner))
    elif inspect.isclass(value):
        for owner in value.__mro__:
            if not owner.__module__.startswith("tilehouse"):
                continue
            for inner in members(owner):
                yield from lines(f"{name}.{inner}", getattr(value, inner, None))


print(json.dumps([*lines("tilehouse", tilehouse), *lines("a loader", Loader)]))
