"""Makes a small CNN and its clients' records, and inverts their gradients with the breaching package.

Usage: gradients_peer.py FOLDER ITERATIONS CLIENTS, with breaching on the path.
"""

import functools
import gzip
import importlib
import importlib.util
import json
import sys
import time
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np
import torch
from scipy.optimize import linear_sum_assignment
from torch import Tensor, nn

DATA = Path("/usr/share/datasets/fashion-mnist")
RECORDS, BATCHES = 500, (1, 4)
STEP, PRIOR = 0.3, 0.02


class Options(dict[str, Any]):
    """Stands in for the Hydra configuration that breaching reads by attribute."""

    def __getattr__(self, name: str) -> Any:
        return self.get(name)


@functools.cache
def attacker_class() -> Any:
    """The attacks need only PyTorch. The package's front doors import torchvision and Hydra, so they are passed by."""
    found = importlib.util.find_spec("breaching")
    assert found and found.origin
    for name in ("breaching", "breaching.cases", "breaching.cases.models"):
        package = ModuleType(name)
        package.__path__ = [str(Path(found.origin).parents[1].joinpath(*name.split(".")))]
        sys.modules[name] = package
    return importlib.import_module("breaching.attacks").OptimizationBasedAttacker


def load(part: str) -> tuple[Tensor, Tensor]:
    def read(kind: str, header: int, size: int) -> Tensor:
        with gzip.open(DATA / f"{part}-{kind}-ubyte.gz") as file:
            return torch.tensor(np.frombuffer(file.read(header + RECORDS * size)[header:], np.uint8))

    return read("images-idx3", 16, 784).reshape(-1, 1, 28, 28), read("labels-idx1", 8, 1).long()


def early_model(images: Tensor, labels: Tensor) -> nn.Module:
    """As it is after one pass over the records, early in federated training."""
    model = nn.Sequential(
        *(nn.Conv2d(1, 8, 3, padding=1), nn.ReLU(), nn.MaxPool2d(2)),
        *(nn.Conv2d(8, 16, 3, padding=1), nn.ReLU(), nn.Flatten(), nn.Linear(16 * 14 * 14, 10)),
    )
    optimiser = torch.optim.SGD(model.parameters(), lr=0.02)
    for batch, answers in zip(torch.split(images, 25), torch.split(labels, 25), strict=True):
        optimiser.zero_grad()
        torch.autograd.backward(nn.functional.cross_entropy(model(batch), answers))
        optimiser.step()
    return model.eval()


def invert(model: nn.Module, gradients: list[Tensor], records: int, iterations: int) -> Tensor:
    """The package's "invertinggradients" preset, with our step and a lighter prior, which suit these pictures."""
    search = Options(optimizer="adam", signed="hard", step_size=STEP, boxed=True, max_iterations=iterations)
    search.update(step_size_decay="step-lr", langevin_noise=0.0, warmup=0, callback=iterations)
    options = Options(
        label_strategy="bias-corrected",
        init="randn",
        objective=Options(type="cosine-similarity", scale=1.0),
        restarts=Options(num_trials=1, scoring="cosine-similarity"),
        optim=search,
        regularization=Options(total_variation=Options(scale=PRIOR)),
        impl=Options(dtype="float", mixed_precision=False),
    )
    attacker = attacker_class()(model, nn.CrossEntropyLoss(), options)
    # Its total variation is laid out for three channels.
    [variation] = attacker.regularizers
    variation.groups, variation.weight = 1, variation.weight[:2]
    data = SimpleNamespace(shape=(1, 28, 28), mean=[0.0], std=[1.0], modality="vision")
    server = {"parameters": list(model.parameters()), "buffers": [], "metadata": data}
    about = {"num_data_points": records, "labels": None, "local_hyperparams": None}
    found, _ = attacker.reconstruct([server], [{"gradients": gradients, "buffers": None, "metadata": about}], {})
    rebuilt: Tensor = found["data"]
    return rebuilt


def matched_psnr(originals: Tensor, rebuilt: Tensor) -> float:
    errors = (torch.cdist(originals.flatten(1), rebuilt.flatten(1)) ** 2 / 784).numpy()
    return float(np.mean(-10 * np.log10(errors[linear_sum_assignment(errors)])))


def main(folder: Path, iterations: int, clients: int) -> None:
    torch.manual_seed(0)
    # Its faster setting on a model this small.
    torch.set_num_threads(1)
    sets = {"train": load("train"), "test": load("t10k")}
    for name, (pixels, answers) in sets.items():
        np.savez(folder / f"{name}.npz", x=pixels.numpy(), y=answers.numpy())
    images, labels = sets["train"][0] / 255, sets["train"][1]
    model = early_model(images, labels)
    torch.onnx.export(model, (images[:1],), folder / "model.onnx", dynamo=False)
    # The first call pays for imports, which are no part of the attack.
    invert(model, [torch.ones_like(weight) for weight in model.parameters()], 1, 2)
    runs = []
    for batch in BATCHES:
        for client in range(clients):
            rows = list(range(client * batch, (client + 1) * batch))
            loss = nn.functional.cross_entropy(model(images[rows]), labels[rows])
            gradients = list(torch.autograd.grad(loss, list(model.parameters())))
            update = f"update-{batch}-{client}.npz"
            np.savez(folder / update, *(gradient.numpy() for gradient in gradients))
            started = time.perf_counter()
            rebuilt = invert(model, gradients, batch, iterations)
            seconds = time.perf_counter() - started
            runs.append(
                {"update": update, "rows": rows, "psnr": matched_psnr(images[rows], rebuilt), "seconds": seconds}
            )
    print(json.dumps(runs))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
