"""Running the query that defines a dataset."""

from collections.abc import Sequence
from contextlib import closing
from typing import Any

import pyarrow as pa

from ..connection import Connection
from ..errors import UsageError
from ..sources.source import Params


def select_rows(
    connection: Connection, query: str, params: Params, needed: Sequence[str]
) -> pa.Table:
    """The result without `tileBytes` or `imageBytes`, which `SELECT *` would otherwise fetch for every row."""
    batches: Any = connection.sql_batches(query, params)
    with closing(batches):
        first = next((batch for batch in batches if len(batch)), None)
        if first is None:
            raise UsageError(
                "The query selects no rows, so there is no dataset. Loosen its conditions."
            )
        names = _named(first.schema.names, needed)
        heavy = ", ".join(n for n in ("tileBytes", "imageBytes") if n in names)
        if not heavy:
            return _checked(
                pa.Table.from_batches([first, *batches]).rename_columns(names), needed
            )
    inner = query.rstrip("; \t\r\n")
    return select_rows(
        connection, f"SELECT * EXCLUDE ({heavy}) FROM (\n{inner}\n)", params, needed
    )


def _named(names: list[str], needed: Sequence[str]) -> list[str]:
    """SQL ignores the letter case of names."""
    spelling = {name.lower(): name for name in needed}
    names = [
        name
        if spelling.get(name.lower()) in names
        else spelling.get(name.lower(), name)
        for name in names
    ]
    missing = [name for name in needed if name not in names]
    if missing:
        raise UsageError(
            f"The query must also select {', '.join(missing)}. It has {', '.join(names)}."
        )
    return names


def _checked(table: pa.Table, needed: Sequence[str]) -> pa.Table:
    for name in needed:
        if table[name].null_count:
            raise UsageError(
                f'"{name}" is null in {table[name].null_count:,} rows. Add WHERE {name} IS NOT NULL.'
            )
    if "fileID" not in table.column_names:
        return table
    return table.set_column(
        table.column_names.index("fileID"), "fileID", table["fileID"].cast(pa.string())
    )
