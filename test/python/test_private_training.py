"""One step of DP-SGD with the noise off, against Opacus's from the same weights and records."""

import json
import subprocess

import numpy as np
import onnx
import pytest
import torch
from conftest import ROOT
from opacus import GradSampleModule
from opacus.optimizers import DPOptimizer
from opacus.validators import ModuleValidator
from torch import nn

RECORDS, RATE = 12, 1.0


def mlp():
    return nn.Sequential(nn.Flatten(), nn.Linear(200, 16), nn.ReLU(), nn.Linear(16, 10))


def cnn():
    first = [nn.Conv2d(2, 64, 3, padding=1), nn.BatchNorm2d(64), nn.ReLU(), nn.MaxPool2d(2)]
    second = [nn.Conv2d(64, 16, 3, groups=2, padding=1), nn.PReLU(16), nn.Conv2d(16, 16, 3, 2), nn.Flatten()]
    return nn.Sequential(*first, *second, nn.Linear(64, 256), nn.BatchNorm1d(256), nn.Tanh(), nn.Linear(256, 10))


class Tokens(nn.Module):
    """Repeats tokens, and uses one layer twice."""

    def __init__(self):
        super().__init__()
        self.table, self.norm = nn.Embedding(7, 24), nn.LayerNorm(24)
        self.twice, self.once, self.last = nn.Linear(24, 24, bias=False), nn.Linear(24, 24), nn.Linear(24, 10)

    def forward(self, x):
        return self.last(self.once(self.twice(self.twice(self.norm(self.table(x))).tanh())).tanh().mean(1))


class Folded(nn.Module):
    """Folds the records into an axis behind the positions, where a layer cannot tell them apart."""

    def __init__(self):
        super().__init__()
        self.first, self.last = nn.Linear(10, 6), nn.Linear(6, 10)

    def forward(self, x):
        rows = x.reshape(-1, 20, 10).transpose(0, 1).reshape(-1, 10)
        return self.last(self.first(rows).tanh().reshape(20, -1, 6).mean(0))


class Unfolded(Folded):
    """The same function in a form that Opacus can follow."""

    def forward(self, x):
        return self.last(self.first(x.reshape(-1, 20, 10)).tanh().mean(1))


def share_tied_weights(path):
    """The exporter hands the second use of a weight an alias, which Telltale would train as a weight of its own."""
    model = onnx.load(path)
    aliases = {node.output[0]: node.input[0] for node in model.graph.node if node.op_type == "Identity"}
    for node in model.graph.node:
        node.input[:] = [aliases.get(name, name) for name in node.input]
    onnx.save(model, path)


def opacus_step(model, x, y):
    """Clips at the median norm, so that half of the records are shortened. Returns that norm."""
    wrapped = GradSampleModule(model.train())
    nn.functional.cross_entropy(wrapped(x), y).backward()
    clip = float(torch.cat([p.grad_sample.flatten(1) for p in model.parameters()], 1).norm(dim=1).median())
    plain = torch.optim.SGD(model.parameters(), lr=RATE)
    DPOptimizer(plain, noise_multiplier=0, max_grad_norm=clip, expected_batch_size=RECORDS).step()
    return clip


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("network", "way"), [(mlp, "together"), (cnn, "together"), (Tokens, "together"), (Folded, "singly")]
)
def test_one_step_matches_opacus(network, way, tmp_path):
    torch.manual_seed(0)
    model = network().eval()
    for parameter in model.parameters():
        parameter.data += 0.02 * torch.rand_like(parameter)
    x = torch.randint(7, [RECORDS, 5]) if network is Tokens else torch.randn(RECORDS, 2, 10, 10)
    y = torch.randint(10, [RECORDS])
    options = {"input_names": ["input"], "dynamic_axes": {"input": {0: "N"}}}
    # Folding would merge batch normalisation into the convolution before it.
    mode = torch.onnx.TrainingMode.EVAL if network is not cnn else torch.onnx.TrainingMode.PRESERVE
    torch.onnx.export(model, (x,), tmp_path / "model.onnx", dynamo=False, training=mode, **options)
    share_tied_weights(tmp_path / "model.onnx")
    x.numpy().tofile(tmp_path / "x")
    nn.functional.one_hot(y, 10).float().numpy().tofile(tmp_path / "y")

    peer = Unfolded() if network is Folded else ModuleValidator.fix(model)
    peer.load_state_dict(model.state_dict(), strict=False)
    before = [parameter.detach().numpy().copy() for parameter in peer.parameters()]
    request = {"dims": list(x.shape), "type": str(x.numpy().dtype), "clip": opacus_step(peer, x, y), "rate": RATE}
    (tmp_path / "request.json").write_text(json.dumps(request))
    command = ["node", "--import", "tsx", "test/python/private-training.ts", tmp_path]
    assert subprocess.check_output(command, cwd=ROOT, text=True).strip() == way

    # The exporter renames and transposes weights, so they are paired by their values before the step.
    ours = {
        np.fromfile(file, np.float32).tobytes(): np.fromfile(file.with_suffix(".after"), np.float32)
        for file in tmp_path.glob("*.before")
    }
    assert len(ours) == len(before)
    for old, parameter in zip(before, peer.parameters(), strict=True):
        new = parameter.detach().numpy()
        old, new = (old, new) if old.tobytes() in ours else (old.T, new.T)
        expected, found = (new - old).ravel(), ours[old.tobytes()] - old.ravel()
        assert np.abs(found - expected).max() <= 1e-4 * np.abs(expected).max() + 2e-7
