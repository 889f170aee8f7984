"""Reads query results with Python's own readers, by extension, and prints a list of what each holds."""

import base64
import csv
import datetime
import json
import math
import sys
import zipfile
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq


def plain(value):
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Decimal) or (isinstance(value, int) and abs(value) > 2**53):
        return str(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


def read(path):
    if path.suffix in (".arrow", ".parquet"):
        table = (
            pq.read_table(path)
            if path.suffix == ".parquet"
            else pa.ipc.open_stream(path).read_all()
        )
        table.validate(full=True)
        types = {
            field.name: str(field.type).replace("element:", "item:")
            for field in table.schema
        }
        return {"types": types, "rows": table.to_pylist()}
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return [
                [entry.filename, archive.read(entry)] for entry in archive.infolist()
            ]
    with path.open(newline="", encoding="utf-8") as file:
        if path.suffix == ".csv":
            return list(csv.reader(file, strict=True))
        return (
            json.load(file)
            if path.suffix == ".json"
            else [json.loads(line) for line in file]
        )


print(json.dumps([plain(read(Path(path))) for path in sys.argv[1:]]))
