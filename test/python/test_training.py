"""Ten steps of training against PyTorch's, from the same weights and batches."""

import json
import subprocess

import numpy as np
import pytest
import torch
from conftest import ROOT
from torch import nn

STEPS, BATCH = 10, 8
RECIPES = [
    {"optimizer": "sgd", "learningRate": 0.05, "momentum": 0.9, "weightDecay": 0.01, "schedule": "cosine", "epochs": 1},
    {"optimizer": "sgd", "learningRate": 0.05, "momentum": 0.9, "weightDecay": 0},
    {"optimizer": "sgd", "learningRate": 0.05, "weightDecay": 0.01},
    {"optimizer": "adam", "learningRate": 0.002, "weightDecay": 0.001},
    {"optimizer": "adamw", "learningRate": 0.002, "weightDecay": 0.1},
]


class Standardise(nn.Module):
    def __init__(self):
        super().__init__()
        self.register_buffer("centre", torch.tensor([0.1, 0.2]).view(2, 1, 1), persistent=False)

    def forward(self, x):
        return (x - self.centre) / 0.5


def mlp():
    return nn.Sequential(nn.Flatten(), nn.Linear(200, 16), nn.ReLU(), nn.Linear(16, 10))


def cnn():
    first = [nn.Conv2d(2, 4, 3, padding=1, bias=False), nn.BatchNorm2d(4), nn.ReLU(), nn.MaxPool2d(2)]
    second = [nn.Conv2d(4, 6, 3, 2), nn.ReLU(), nn.Flatten(), nn.Linear(24, 16), nn.LayerNorm(16), nn.Tanh()]
    return nn.Sequential(Standardise(), *first, *second, nn.Linear(16, 10))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("network", "recipe"), [(mlp, RECIPES[0]), (mlp, RECIPES[1]), *((cnn, recipe) for recipe in RECIPES)]
)
def test_ten_steps_match_pytorch(network, recipe, tmp_path, agree):
    torch.manual_seed(0)
    model = network().eval()
    tensors = {name: tensor for name, tensor in model.state_dict().items() if tensor.is_floating_point()}
    for tensor in tensors.values():
        tensor += 0.02 * torch.rand_like(tensor)
    x, y = torch.randn(STEPS * BATCH, 2, 10, 10), torch.randint(10, [STEPS * BATCH])
    options = {"input_names": ["input"], "dynamic_axes": {"input": {0: "N"}}, "do_constant_folding": False}
    torch.onnx.export(model, (x,), tmp_path / "model.onnx", dynamo=False, **options)
    x.numpy().tofile(tmp_path / "x")
    nn.functional.one_hot(y, 10).float().numpy().tofile(tmp_path / "y")
    (tmp_path / "request.json").write_text(json.dumps({"dims": list(x.shape), "recipe": recipe}))
    subprocess.run(["node", "--import", "tsx", "test/python/training.ts", tmp_path], cwd=ROOT, check=True)

    kind = {"sgd": torch.optim.SGD, "adam": torch.optim.Adam, "adamw": torch.optim.AdamW}[recipe["optimizer"]]
    momentum = {"momentum": recipe["momentum"]} if "momentum" in recipe else {}
    optimizer = kind(model.parameters(), lr=recipe["learningRate"], weight_decay=recipe["weightDecay"], **momentum)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, STEPS) if "schedule" in recipe else None
    model.train()
    for inputs, labels in zip(x.split(BATCH), y.split(BATCH), strict=True):
        optimizer.zero_grad()
        nn.functional.cross_entropy(model(inputs), labels).backward()
        optimizer.step()
        if schedule:
            schedule.step()

    assert {path.stem for path in tmp_path.glob("*.bin")} == set(tensors), "Exactly the learned tensors are trained."
    for name, tensor in tensors.items():
        ours = np.fromfile(tmp_path / f"{name}.bin", np.float32).reshape(tensor.shape)
        agree("Weights after ten training steps", ours, tensor.numpy(), 1e-4, name)
