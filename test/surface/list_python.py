"""Prints the package's public names, with the parameters of its functions and methods."""

import inspect
import json
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "python"))
import tilehouse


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
            for inner in {*vars(owner), *inspect.get_annotations(owner)}:
                if inner == "__init__" or not inner.startswith("_"):
                    yield from lines(f"{name}.{inner}", getattr(value, inner, None))


print(json.dumps(list(lines("tilehouse", tilehouse))))
