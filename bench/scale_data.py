"""Usage: scale_data.py FOLDER FORMAT RECORDS. Writes a model, RECORDS training records and a sixth as many held out.

Classes are noisy copies of a pattern, and the model is the small network that tells the patterns apart.
"""

import sys
from pathlib import Path

import numpy as np
import onnx
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper
from PIL import Image

IMAGE_FORMATS = ("npy", "npz", "png")
CLASSES, SIDE, COLUMNS = 10, 28, 30
PIXEL_NOISE = 0.15


def save_model(path: Path, patterns: NDArray[np.float32], noise: float) -> None:
    flat = patterns.reshape(CLASSES, -1)
    centred = (flat - flat.mean(0)) / noise**2
    bias = -(centred * (flat + flat.mean(0))).sum(1) / 2
    # Each score passes the hidden layer as its positive and its negative part.
    weights = {
        "w1": np.hstack([centred.T, -centred.T]),
        "b1": np.hstack([bias, -bias]),
        "w2": np.vstack([np.eye(CLASSES), -np.eye(CLASSES)]),
        "b2": np.zeros(CLASSES),
    }
    nodes = [
        helper.make_node("Flatten", ["input"], ["flat"]),
        helper.make_node("Gemm", ["flat", "w1", "b1"], ["sums"]),
        helper.make_node("Relu", ["sums"], ["hidden"]),
        helper.make_node("Gemm", ["hidden", "w2", "b2"], ["logits"]),
    ]
    graph = helper.make_graph(
        nodes,
        "patterns",
        [helper.make_tensor_value_info("input", TensorProto.FLOAT, ["N", *patterns.shape[1:]])],
        [helper.make_tensor_value_info("logits", TensorProto.FLOAT, ["N", CLASSES])],
        [numpy_helper.from_array(values.astype(np.float32), name) for name, values in weights.items()],
    )
    onnx.save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]), path)


def save_images(stem: Path, form: str, pixels: NDArray[np.uint8], labels: NDArray[np.int64]) -> None:
    if form == "npy":
        np.save(f"{stem}.npy", pixels)
        np.save(f"{stem}_labels.npy", labels)
    elif form == "npz":
        np.savez_compressed(stem, x=pixels, y=labels)
    else:
        for label in range(CLASSES):
            (stem / str(label)).mkdir(parents=True)
        for row, (image, label) in enumerate(zip(pixels, labels, strict=True)):
            Image.fromarray(image[0]).save(stem / str(label) / f"{row}.png")


def save_table(stem: Path, form: str, values: NDArray[np.float32], labels: NDArray[np.int64]) -> None:
    table = pa.table({**{f"f{at}": column for at, column in enumerate(values.T)}, "label": labels})
    write = pyarrow.csv.write_csv if form == "csv" else pyarrow.parquet.write_table
    write(table, f"{stem}.{form}")


def main(folder: Path, form: str, records: int) -> None:
    random = np.random.default_rng(0)
    are_images = form in IMAGE_FORMATS
    shape = (1, SIDE, SIDE) if are_images else (COLUMNS,)
    centre, spread, noise = (0.5, 0.015, PIXEL_NOISE) if are_images else (0.0, 0.5, 1.0)
    patterns = random.normal(centre, spread, (CLASSES, *shape)).astype(np.float32)
    save_model(folder / "model.onnx", patterns, noise)
    for name, size in [("train", records), ("test", records // 6)]:
        labels = random.integers(CLASSES, size=size)
        values = random.standard_normal((size, *shape), dtype=np.float32)
        values *= noise
        values += patterns[labels]
        if are_images:
            values *= 255
            save_images(folder / name, form, values.clip(0, 255, out=values).astype(np.uint8), labels)
        else:
            save_table(folder / name, form, values, labels)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
