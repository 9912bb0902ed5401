"""Trains the clothes example's network with Opacus by a plan of Telltale's, and prints each run's accuracy and time."""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import torch
from opacus.accountants.utils import get_noise_multiplier
from opacus.grad_sample import GradSampleModuleFastGradientClipping
from opacus.optimizers import DPOptimizerFastGradientClipping
from opacus.utils.fast_gradient_clipping_utils import DPLossFastGradientClipping
from opacus.validators import ModuleValidator
from torch import Tensor, nn

EXAMPLE = Path(__file__).parent.parent / "examples" / "fashion"


def load(name: str) -> tuple[Tensor, Tensor]:
    with np.load(EXAMPLE / f"{name}.npz") as data:
        return torch.tensor(data["x"][:, None] / 255, dtype=torch.float32), torch.tensor(data["y"]).long()


def run(plan: dict[str, float], seed: int) -> dict[str, float]:
    torch.manual_seed(seed)
    images, labels = load("train")
    convolutions = [nn.Conv2d(1, 8, 3, 2, 1), nn.ReLU(), nn.Conv2d(8, 16, 3, 2, 1), nn.ReLU(), nn.Flatten()]
    dense = [nn.Linear(784, 256), nn.BatchNorm1d(256), nn.ReLU(), nn.Linear(256, 10)]
    # Ghost clipping is Opacus's fastest way for this network.
    network = ModuleValidator.fix(nn.Sequential(*convolutions, *dense))
    model = GradSampleModuleFastGradientClipping(network, max_grad_norm=plan["clip"], use_ghost_clipping=True)
    rate, steps = 1 / plan["batchesAnEpoch"], int(plan["epochs"] * plan["batchesAnEpoch"])

    started = time.perf_counter()
    noise = get_noise_multiplier(
        target_epsilon=plan["epsilon"], target_delta=plan["delta"], sample_rate=rate, steps=steps, accountant="rdp"
    )
    adam = torch.optim.Adam(model.parameters(), plan["learningRate"])
    optimizer = DPOptimizerFastGradientClipping(
        adam, noise_multiplier=noise, max_grad_norm=plan["clip"], expected_batch_size=round(rate * len(labels))
    )
    criterion = DPLossFastGradientClipping(model, optimizer, nn.CrossEntropyLoss())
    schedule = torch.optim.lr_scheduler.LinearLR(adam, 1, 0, steps)
    for _ in range(steps):
        batch = torch.rand(len(labels)) < rate
        optimizer.zero_grad()
        criterion(model(images[batch]), labels[batch]).backward()
        optimizer.step()
        schedule.step()
    seconds = time.perf_counter() - started

    images, labels = load("test")
    with torch.no_grad():
        return {"accuracy": float((model.eval()(images).argmax(1) == labels).float().mean()), "seconds": seconds}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # Telltale trains a model on one thread.
    torch.set_num_threads(1)
    print(json.dumps([run(json.loads(sys.argv[1]), seed) for seed in range(int(sys.argv[2]))]))
