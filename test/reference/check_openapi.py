"""check_openapi.py FILE: validates an OpenAPI document, then lists how each value breaks its schema there.

FILE is JSON: {document, samples: [{schema, value}]}.
"""

import json
import sys
from pathlib import Path

from jsonschema import Draft202012Validator
from openapi_spec_validator import OpenAPIV31SpecValidator

request = json.loads(Path(sys.argv[1]).read_bytes())
document = request["document"]
OpenAPIV31SpecValidator(document).validate()


def close(schema):
    """The document lets answers gain fields. Here a field that it omits is a fault."""
    if isinstance(schema, dict):
        if "properties" in schema:
            schema.setdefault("additionalProperties", False)
        schema = list(schema.values())
    if isinstance(schema, list):
        for part in schema:
            close(part)


def faults(schema, value):
    validator = Draft202012Validator({**schema, "components": document["components"]})
    return [
        f"{error.json_path}: {error.message}" for error in validator.iter_errors(value)
    ]


close(document["components"])
print(json.dumps([faults(**sample) for sample in request["samples"]]))
