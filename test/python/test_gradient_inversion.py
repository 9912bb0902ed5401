"""Updates that PyTorch computed must give their records back, which they do only if our replay of the client agrees."""

import copy
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import torch
from torch import nn

CLI = Path(__file__).parents[2] / "dist" / "cli.js"
CHECK = "reconstruction.gradients"
COLUMNS = 8

pytestmark = pytest.mark.filterwarnings("ignore")


def project(folder, outputs, *middle):
    torch.manual_seed(0)
    model = nn.Sequential(nn.Linear(COLUMNS, 48), nn.Tanh(), nn.Linear(48, 48, bias=False), *middle, nn.Tanh())
    model.append(nn.Linear(48, outputs))
    for name in ("test", "train"):
        x = torch.randn(200, COLUMNS)
        y = torch.arange(200) % outputs if outputs > 1 else 3 * torch.randn(200)
        np.savez(folder / f"{name}.npz", x=x.numpy(), y=y.numpy())
    export(model, folder / "model.onnx")
    return model, x, y


def export(model, file):
    torch.onnx.export(model, (torch.zeros(1, COLUMNS),), file, dynamo=False)


def check_of(folder, flags):
    options = f"--only {CHECK} --device cpu --json --preprocessing raw --gradient-sweep none {flags}".split()
    done = subprocess.run(
        ["node", CLI, "audit", "model.onnx", *options], cwd=folder, check=False, stdout=subprocess.PIPE
    )
    (check,) = (check for check in json.loads(done.stdout)["checks"] if check["id"] == CHECK)
    return check


def invert(folder, flags):
    check = check_of(folder, flags)
    assert check["status"] == "done", check
    return check["metrics"]


def test_round_of_local_steps(tmp_path):
    model, x, y = project(tmp_path, 5)
    local = copy.deepcopy(model)
    optimiser = torch.optim.SGD(local.parameters(), lr=0.1)
    for rows in ([0, 1], [2, 0], [1, 2]):
        optimiser.zero_grad()
        nn.functional.cross_entropy(local(x[rows]), y[rows]).backward()
        optimiser.step()
    export(local, tmp_path / "after.onnx")
    np.savez(tmp_path / "after.npz", *(value.numpy() for value in local.state_dict().values()))
    steps = "--client-rows 1,2,3 --local-steps 3 --local-batch 2 --local-rate 0.1"
    for file in ("after.onnx", "after.npz"):
        assert invert(tmp_path, f"--client-checkpoint {file} {steps}")["accuracy"] > 0.9


def test_a_step_against_the_gradient_leaks_as_much_and_weights_are_no_update(tmp_path):
    model, x, y = project(tmp_path, 5)
    nn.functional.cross_entropy(model(x[:2]), y[:2]).backward()
    np.savez(tmp_path / "step.npz", *(-0.01 * weight.grad.numpy() for weight in model.parameters()))
    np.savez(tmp_path / "weights.npz", *(weight.detach().numpy() for weight in model.parameters()))
    metrics = invert(tmp_path, "--client-update step.npz --client-rows 1,2")
    assert (metrics["recoveredRecords"], metrics["labelAccuracy"]) == (2, 1)
    assert metrics["accuracy"] > 0.8
    assert "nearly the weights" in check_of(tmp_path, "--client-update weights.npz --client-batch 2")["reason"]


def test_batch_normalisation_in_training_mode(tmp_path):
    model, x, y = project(tmp_path, 5, nn.BatchNorm1d(48))
    nn.functional.cross_entropy(model.train()(x[:4]), y[:4]).backward()
    np.savez(tmp_path / "update.npz", **{name: weight.grad.numpy() for name, weight in model.named_parameters()})
    flags = "--client-update update.npz --client-rows 1,2,3,4 --known-labels --gradient-restarts 3"
    right, wrong = (invert(tmp_path, f"{flags} {mode}")["mismatch"] for mode in ("--batch-statistics", ""))
    assert right < wrong / 3


def test_regressor(tmp_path):
    model, x, y = project(tmp_path, 1)
    nn.functional.mse_loss(model(x[:2]).squeeze(), y[:2]).backward()
    np.savez(tmp_path / "update.npz", *(weight.grad.numpy() for weight in model.parameters()))
    flags = "--client-update update.npz --client-rows 1,2 --output regression --gradient-restarts 4"
    assert invert(tmp_path, flags)["accuracy"] > 0.8
