"""read_tile_tree.py TREE FORMAT: prints the rows that pyarrow and DuckDB read from a store's tile tree."""

import hashlib
import json
import sys

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds

tree, file_format = sys.argv[1:]


def rows_of(table):
    rows = table.sort_by(
        [(key, "ascending") for key in ("fileID", "imageLevel", "tileIndex")]
    ).to_pylist()
    return [
        row | {"tileBytes": hashlib.sha256(row["tileBytes"]).hexdigest()}
        for row in rows
    ]


keys = [("fileID", pa.string())] + (
    [("imageLevel", pa.int32())] if tree.endswith("tiles") else []
)
partitioning = ds.partitioning(pa.schema(keys), flavor="hive")
dataset = ds.dataset(tree, format=file_format, partitioning=partitioning)
result = {"pyarrow": rows_of(dataset.to_table())}
if file_format == "parquet":
    query = "FROM read_parquet(?, hive_partitioning = true, hive_types = {'fileID': VARCHAR})"
    table = duckdb.execute(query, [f"{tree}/**/*.parquet"]).to_arrow_table()
    result["duckdb"] = rows_of(table)
    result["rowGroups"] = max(each.num_row_groups for each in dataset.get_fragments())
print(json.dumps(result))
