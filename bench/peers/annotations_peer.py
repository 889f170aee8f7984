"""annotations_peer.py FILE [ACROSS STEP SAMPLE]: reads shapes, then times their coverage of a grid of patches."""

import json
import sys
import time
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry import shape

shapes = [shape(each["geometry"]) for each in json.loads(Path(sys.argv[1]).read_text())]
if len(sys.argv) > 2:
    across, step, sample = map(int, sys.argv[2:])
    start = time.perf_counter()
    parts = shapely.get_parts(shapely.disjoint_subset_union_all(shapes))
    tree = shapely.STRtree(parts)
    prepared = time.perf_counter()
    numbers = np.arange(0, across**2, sample)
    x, y = numbers % across * step, numbers // across * step
    boxes = shapely.box(x, y, x + 224, y + 224)
    shapely.prepare(parts)
    box, part = tree.query(boxes)
    whole = shapely.contains(parts[part], boxes[box])
    cut = ~whole & shapely.intersects(parts[part], boxes[box])
    areas = shapely.area(shapely.intersection(boxes[box[cut]], parts[part[cut]]))
    seconds = prepared - start + sample * (time.perf_counter() - prepared)
    print(json.dumps({"total": whole.sum() + areas.sum() / 224**2, "seconds": seconds}))
