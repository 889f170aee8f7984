"""read_orc.py FILE…: prints what pyorc reads from each file, and the statistics that it finds there."""

import hashlib
import json
import sys

import pyorc


def plain(value):
    return hashlib.sha256(value).hexdigest() if isinstance(value, bytes) else value


def statistics(source, names):
    wanted = ("number_of_values", "minimum", "maximum", "has_null")
    return {
        name: {key: source[column].statistics.get(key) for key in wanted}
        for column, name in enumerate(names, 1)
    }


def read(path):
    with open(path, "rb") as file:
        reader = pyorc.Reader(file, struct_repr=pyorc.StructRepr.DICT)
        names = list(reader.schema.fields)
        rows = list(reader)
        # A seek goes by the positions in the row index.
        sought = []
        for row in reversed(range(0, len(rows), 37)):
            reader.seek(row)
            sought.append(next(reader) == rows[row])
        stripes = map(reader.read_stripe, range(reader.num_of_stripes))
        return {
            "rows": [{name: plain(row[name]) for name in names} for row in rows],
            "seeksAgree": all(sought),
            "statistics": statistics(reader, names),
            "stripes": [
                {"rows": len(stripe), "statistics": statistics(stripe, names)}
                for stripe in stripes
            ],
        }


print(json.dumps([read(path) for path in sys.argv[1:]]))
