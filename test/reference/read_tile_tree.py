"""read_tile_tree.py TREE: prints the rows that pyarrow and DuckDB read from a store's tile tree."""

import hashlib
import json
import sys

import duckdb
import pyarrow as pa
import pyarrow.dataset as ds

tree = sys.argv[1]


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
dataset = ds.dataset(tree, partitioning=ds.partitioning(pa.schema(keys), flavor="hive"))
query = (
    "FROM read_parquet(?, hive_partitioning = true, hive_types = {'fileID': VARCHAR})"
)
result = {
    "pyarrow": rows_of(dataset.to_table()),
    "duckdb": rows_of(duckdb.execute(query, [f"{tree}/**/*.parquet"]).to_arrow_table()),
    "rowGroups": max(fragment.num_row_groups for fragment in dataset.get_fragments()),
}
print(json.dumps(result))
