"""Usage: overhead_model.py FOLDER MEMBERS HELD_OUT. Writes a ResNet-18 and Fashion-MNIST in colour at 224 by 224.

The body keeps its random weights. Its batch statistics and its last layer are fitted to some of the members, so that
the model is well above chance and an audit takes its usual course.
"""

import gzip
import sys
from pathlib import Path

import numpy as np
import torch
from explain_models import resnet18
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from torch import nn

DATA = Path("/usr/share/datasets/fashion-mnist")
MEAN, STD = torch.tensor([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]]).view(2, 3, 1, 1)
FITTED, BATCH, ZOOM = 384, 32, 8


def read(name: str, header: int) -> NDArray[np.uint8]:
    return np.frombuffer(gzip.decompress((DATA / f"t10k-{name}-ubyte.gz").read_bytes()), np.uint8, offset=header)


def main(folder: Path, members: int, held_out: int) -> None:
    torch.manual_seed(0)
    labels = read("labels-idx1", 8)[: members + held_out].astype(np.int64)
    grey = read("images-idx3", 16).reshape(-1, 1, 28, 28)[: len(labels)]
    tints = np.random.default_rng(0).uniform(0.8, 1, (len(labels), 3, 1, 1))
    pixels = (grey * tints).astype(np.uint8).repeat(ZOOM, 2).repeat(ZOOM, 3)
    for name, rows in [("train", slice(members)), ("test", slice(members, None))]:
        np.save(folder / f"{name}.npy", pixels[rows])
        np.save(folder / f"{name}_labels.npy", labels[rows])

    body, head = nn.Sequential(*list(resnet18().children())[:-1]), nn.Linear(512, 10)
    for layer in body.modules():
        if isinstance(layer, nn.BatchNorm2d):
            layer.momentum = None
    batches = torch.split((torch.from_numpy(pixels[:FITTED]) / 255 - MEAN) / STD, BATCH)
    with torch.no_grad():
        body(batches[0])
        body.eval()
        features = torch.cat([body(batch) for batch in batches]).numpy()
        fit = LogisticRegression(max_iter=1000).fit(features, labels[:FITTED])
        head.weight.copy_(torch.from_numpy(fit.coef_))
        head.bias.copy_(torch.from_numpy(fit.intercept_))
    model, file = nn.Sequential(body, head).eval(), folder / "model.onnx"
    torch.onnx.export(model, (batches[0][:1],), file, input_names=["x"], dynamic_axes={"x": {0: "n"}}, dynamo=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
