"""Prints a server's metrics as Prometheus's client parses them."""

import json
import sys
from urllib.request import ProxyHandler, build_opener

from prometheus_client.parser import text_string_to_metric_families

text = build_opener(ProxyHandler({})).open(sys.argv[1]).read().decode()
families = {
    family.name: {
        "type": family.type,
        "samples": [sample[:3] for sample in family.samples],
    }
    for family in text_string_to_metric_families(text)
}
print(json.dumps(families))
