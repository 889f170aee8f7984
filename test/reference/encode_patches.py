"""encode_patches.py FOLDER SLIDE PLACES: writes ONNX models into FOLDER, and gives PyTorch's vectors for each.

PLACES is a JSON list of [x, y], where OpenSlide reads 224 px of level 0.
"""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import onnx
import openslide
import timm
import torch
from PIL import Image

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
from export_onnx import export

folder = Path(sys.argv[1])
slide = openslide.OpenSlide(sys.argv[2])
images = [
    slide.read_region(tuple(at), 0, (224, 224)).convert("RGB")
    for at in json.loads(sys.argv[3])
]
pixels = np.stack(images) / 255


def write(name: str, text: str) -> None:
    onnx.save(
        onnx.parser.parse_model('<ir_version: 9, opset_import: ["": 17]>' + text),
        folder / name,
    )


model = timm.create_model("resnet18.a1_in1k", pretrained=True, num_classes=0).eval()
config = timm.data.resolve_model_data_config(model)
with redirect_stdout(sys.stderr):
    export(model, str(folder / "resnet18.onnx"), config["mean"], config["std"], 224)
with torch.no_grad():
    scaled = (pixels - config["mean"]) / config["std"]
    resnet = model(torch.tensor(scaled, dtype=torch.float32).permute(0, 3, 1, 2))

write(
    "channels-last.onnx",
    """g (float[5, 224, 224, 3] x) => (float[5, 224, 3] tokens, float[5, 3] peaks) {
        tokens = ReduceMean<axes = [2], keepdims = 0>(x)
        peaks = ReduceMax<axes = [1, 2], keepdims = 0>(x) }""",
)
write(
    "bytes.onnx",
    "g (uint8[N, 3, 56, 56] x) => (float[N, 3, 56, 56] y) { y = Cast<to = 1>(x) }",
)
write(
    "halves.onnx",
    "g (float16[N, 3, H, W] x) => (float16[N, 3, H, W] y) { y = Identity(x) }",
)
write(
    "nan.onnx",
    "g (float[N, 3, 8, 8] x) => (float[N, 3, 8, 8] y) { z = Sub(x, x) y = Div(z, z) }",
)
write("text.onnx", "g (int64[N, 77] ids) => (float[N, 77] y) { y = Cast<to = 1>(ids) }")

shifted = (pixels - [0.1, 0.2, 0.3]) / 0.5
small = np.stack([image.resize((56, 56), Image.Resampling.LANCZOS) for image in images])
vectors = {
    "resnet": resnet,
    "firstRow": shifted[:, 0].mean(1),
    "mean": shifted.mean((1, 2)),
    "peaks": shifted.max((1, 2)),
    "bytes": small.mean((1, 2)),
}
print(json.dumps({name: values.tolist() for name, values in vectors.items()}))
