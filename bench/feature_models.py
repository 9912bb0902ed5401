"""Trains two LeNets on separate real digits, and saves them with the first one's data."""

import sys
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

EPOCHS = 30
BATCH = 50


def lenet() -> nn.Module:
    features = [nn.Conv2d(1, 6, 5, padding=2), nn.ReLU(), nn.MaxPool2d(2), nn.Conv2d(6, 16, 5), nn.ReLU()]
    head = [nn.Linear(400, 120), nn.ReLU(), nn.Linear(120, 84), nn.ReLU(), nn.Linear(84, 10)]
    return nn.Sequential(*features, nn.MaxPool2d(2), nn.Flatten(), *head)


def train(images: Tensor, labels: Tensor, file: Path) -> None:
    model = lenet()
    optimiser = torch.optim.Adam(model.parameters(), 3e-3)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, EPOCHS * len(labels) // BATCH)
    for _ in range(EPOCHS):
        for rows in torch.split(torch.randperm(len(labels)), BATCH):
            # Small shifts make up for having a twentieth of MNIST.
            shifted = images[rows].roll(torch.randint(-2, 3, (2,)).tolist(), (2, 3))
            optimiser.zero_grad()
            torch.autograd.backward(nn.functional.cross_entropy(model(shifted), labels[rows]))
            optimiser.step()
            schedule.step()
    torch.onnx.export(model.eval(), (images[:1],), file, input_names=["x"], dynamic_axes={"x": {0: "n"}}, dynamo=False)


def main(table: Path, folder: Path) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    digits = np.random.default_rng(0).permutation(np.loadtxt(table, delimiter=",", dtype=np.uint8))
    pixels, labels = digits[:, :-1].reshape(-1, 1, 28, 28), digits[:, -1].astype(np.int64)
    # The second model sees none of the digits that are rebuilt, so it cannot know one by heart.
    members, held_out, others = slice(0, 2000), slice(2000, 2500), slice(2500, None)
    for name, rows in [("train", members), ("test", held_out)]:
        np.savez(folder / f"{name}.npz", x=pixels[rows], y=labels[rows])
    for name, rows in [("model", members), ("second", others)]:
        train(torch.from_numpy(pixels[rows]) / 255, torch.from_numpy(labels[rows]), folder / f"{name}.onnx")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
