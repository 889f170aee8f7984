"""annotation_shapes.py areas FILE... | shares FILE RECTANGLES | stored FOLDER: what shapely finds."""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pyarrow.dataset
import shapely
from shapely.geometry import shape


def through(vertices):
    points = [(float(each.get("X")), float(each.get("Y"))) for each in vertices]
    return shapely.Polygon(points) if len(points) > 2 else shapely.MultiPoint(points)


def read(path):
    """Each shape of a file, with its class if it is GeoJSON."""
    if path.endswith(".xml"):
        root = ElementTree.parse(path).getroot()
        lists = [*root.iter("Coordinates"), *root.iter("Vertices")]
        return [(through(vertices), None) for vertices in lists]
    root = json.loads(Path(path).read_text("utf-8"))
    features = root if isinstance(root, list) else root.get("features", [root])
    return [
        (shape(f["geometry"]), f["properties"].get("classification", {}).get("name"))
        for f in features
    ]


def filled(geometry):
    """By the even-odd rule, from which make_valid departs where an outline retraces itself."""
    if geometry.is_valid:
        return geometry
    faces = shapely.polygonize([shapely.node(geometry.boundary)]).geoms
    return shapely.union_all(
        [
            face
            for face in faces
            if shapely.contains_xy(geometry, *face.point_on_surface().coords[0])
        ]
    )


def measure(geometries):
    return sorted([*each.bounds, filled(each).area] for each in geometries)


def shares(path, rectangles):
    shapes = read(path)
    boxes = [shapely.box(x, y, x + w, y + h) for x, y, w, h in json.loads(rectangles)]
    found = {}
    for name, classes in {"a": "a", "ab": "ab", "all": "abc"}.items():
        union = shapely.union_all([filled(g) for g, c in shapes if c in classes])
        found[name] = [union.intersection(box).area / box.area for box in boxes]
    return found


def stored(folder):
    rows = pyarrow.dataset.dataset(folder, partitioning="hive").to_table().to_pylist()
    return [
        [row["fileID"], row["layer"], shapely.from_wkb(row["geometry"]).wkt]
        for row in rows
    ]


def areas(*paths):
    return [measure(geometry for geometry, _ in read(path)) for path in paths]


commands = {"areas": areas, "shares": shares, "stored": stored}
print(json.dumps(commands[sys.argv[1]](*sys.argv[2:])))
