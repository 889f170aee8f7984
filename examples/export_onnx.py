"""Exports a timm model, from timm's own list or the Hugging Face Hub, for `tilehouse features extract --model`.

    pip install torch timm onnx onnxscript
    python export_onnx.py resnet18.a1_in1k resnet18.onnx
    python export_onnx.py hf-hub:timm/vit_small_patch16_224.dino dino.onnx

The file takes a batch of images and gives the pooled features of each. Its metadata says how to scale the pixels.
"""

import argparse
import json

import timm
import torch


def export(
    model: torch.nn.Module, path: str, mean: list[float], std: list[float], size: int
) -> None:
    """Works for any module that turns [batch, 3, size, size] into [batch, features]."""
    program = torch.onnx.export(
        model.eval(),
        (torch.zeros(2, 3, size, size),),
        input_names=["pixels"],
        output_names=["features"],
        dynamic_shapes=({0: torch.export.Dim("batch")},),
        dynamo=True,
        verbose=False,
    )
    program.model.metadata_props.update(mean=json.dumps(mean), std=json.dumps(std))
    # Weights over ONNX's limit of 2 GB go to a second file, which must stay beside this one.
    program.save(path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("name")
    parser.add_argument("out")
    parser.add_argument(
        "--size", type=int, help="a patch's side in pixels (default: the model's own)"
    )
    arguments = parser.parse_args()
    model = timm.create_model(arguments.name, pretrained=True, num_classes=0)
    config = timm.data.resolve_model_data_config(model)
    export(
        model,
        arguments.out,
        config["mean"],
        config["std"],
        arguments.size or config["input_size"][-1],
    )
