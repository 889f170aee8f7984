"""What the Python package reads from a remote store, also after pickling."""

import json
import pickle
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2] / "python"))
import tilehouse

store = pickle.loads(pickle.dumps(tilehouse.connect(sys.argv[1])))
try:
    tilehouse.connect("s3://no-such-bucket")
    refusal = None
except tilehouse.UnreachableError as error:
    refusal = str(error)
print(
    json.dumps(
        {
            "ids": store.sql("SELECT fileID FROM slides").column(0).to_pylist(),
            "size": store.slide(sys.argv[2]).dimensions,
            "refusal": refusal,
        }
    )
)
