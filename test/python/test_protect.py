"""Protected checkpoints, as the ONNX checker and Python's onnxruntime see them."""

import json
import subprocess
import warnings
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
import pytest
import torch
from skl2onnx import to_onnx
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neural_network import MLPClassifier
from targets import ROOT
from torch import nn

RECORDS = 300
SUPPRESS = ["--method=suppress", "--sparsity=0.5", "--suppression-epochs=120"]
FINE_TUNE = ["--method=unlearn", "--unlearning=fine-tune", "--forget-rows=1-10"]
RETRAIN = ["--method=unlearn", "--unlearning=retrain", "--forget-rows=1-10"]
PRIVATE = ["--method=dp-sgd", "--private-epochs=10"]


def table():
    """Columns far from zero, which training must standardise and the file must take as they are."""
    random = np.random.default_rng(0)
    labels = random.integers(3, size=2 * RECORDS)
    values = 100 + 20 * (random.normal(size=(2 * RECORDS, 4)) + 2.5 * np.eye(4)[labels])
    return values.astype(np.float32), labels


def from_sklearn(estimator, x, y, file, **options):
    file.write_bytes(to_onnx(estimator.fit(x[:RECORDS], y[:RECORDS]), x[:1], **options).SerializeToString())
    return x, y


def logistic(file):
    x, y = table()
    return from_sklearn(LogisticRegression(max_iter=500), x, np.array(["a", "b", "c"])[y], file)


def binary(file):
    x, y = table()
    return from_sklearn(LogisticRegression(), (x - 100) / 20, y % 2, file, options={"zipmap": False})


def double_mlp(file):
    x, y = table()
    model = MLPClassifier((16,), learning_rate_init=0.01, random_state=0)
    return from_sklearn(model, (x.astype(float) - 100) / 20, y, file, options={"zipmap": False})


def regressor(file):
    x, _ = table()
    noise = np.random.default_rng(1).normal(0, 100, len(x))
    return from_sklearn(LinearRegression(), x, (5000 + 30 * x[:, 0] + noise).astype(np.float32), file)


def network(file):
    """Folded batch normalisation, a baked-in batch size, an old opset, and its features as a second output."""

    class Net(nn.Module):
        def __init__(self):
            super().__init__()
            self.body = nn.Sequential(nn.Conv2d(1, 4, 3), nn.BatchNorm2d(4), nn.ReLU(), nn.Flatten())
            self.head = nn.Linear(144, 3)

        def forward(self, images):
            features = self.body(images)
            return self.head(features).softmax(1), features

    torch.manual_seed(0)
    y = torch.randint(3, (2 * RECORDS,))
    x = torch.randn(2 * RECORDS, 1, 8, 8) + 2 * torch.randn(3, 1, 8, 8)[y]
    model = Net()
    optimiser = torch.optim.Adam(model.parameters(), 0.01)
    for _ in range(40):
        optimiser.zero_grad()
        nn.functional.nll_loss(model(x[:RECORDS])[0].log(), y[:RECORDS]).backward()
        optimiser.step()
    names = ["probabilities", "features"]
    torch.onnx.export(model.eval(), (x[:1],), file, output_names=names, opset_version=11, dynamo=False)
    return x.numpy(), y.numpy()


@pytest.mark.parametrize(
    ("make", "method"),
    [
        (logistic, RETRAIN),
        (binary, FINE_TUNE),
        (double_mlp, SUPPRESS),
        (regressor, RETRAIN),
        (network, SUPPRESS),
        (network, PRIVATE),
    ],
)
def test_protected_file(agree, tmp_path: Path, make, method):
    with warnings.catch_warnings(action="ignore"):
        x, y = make(tmp_path / "model.onnx")
    np.savez(tmp_path / "train.npz", x=x[:RECORDS], y=y[:RECORDS])
    np.savez(tmp_path / "test.npz", x=x[RECORDS:], y=y[RECORDS:])
    options = ["--only=membership.loss", "--preprocessing=raw", "--device=cpu", "--out=out"]
    subprocess.run(
        ["node", ROOT / "dist" / "cli.js", "protect", "model.onnx", *method, *options], cwd=tmp_path, check=True
    )

    old, new = (onnx.load(tmp_path / name) for name in ("model.onnx", "out/model.onnx"))
    onnx.checker.check_model(new, full_check=True)
    assert (new.graph.input, new.graph.output) == (old.graph.input, old.graph.output)
    for tensor in old.graph.initializer:
        values = onnx.numpy_helper.to_array(tensor)
        if values.dtype.kind == "f" and values.size > 2:
            assert values.astype(np.float32).tobytes() not in new.SerializeToString(), "Old weights survive."

    session = onnxruntime.InferenceSession(new.SerializeToString())
    answers = [session.run(None, {new.graph.input[0].name: record[None]})[0] for record in x[RECORDS:]]
    given = np.concatenate(answers)
    before, after = (json.loads((tmp_path / "out" / side / "report.json").read_text()) for side in ("before", "after"))
    if make is regressor:
        error = np.mean((given.ravel() - y[RECORDS:]) ** 2)
        agree("Protected model's error, as a ratio (onnxruntime)", after["model"]["testLoss"] / error, 1, 1e-4)
        assert error < 1.3 * before["model"]["testLoss"]
    else:
        accuracy = np.mean((given.argmax(1) if make is network else given) == y[RECORDS:])
        agree("Protected model's accuracy (onnxruntime)", after["model"]["testAccuracy"], accuracy)
        assert accuracy > before["model"]["testAccuracy"] - 0.1
