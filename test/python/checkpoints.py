"""Tiny models of each kind, saved by their real libraries. `python checkpoints.py FOLDER KIND…` saves some too.

    data = write_tables(folder)                # train.csv and test.csv, with the label in "label"
    path, model = save(folder, "forest", data)

Labels are noisy, so a model that fits them has memorised its training records.
"""

import importlib.util
import os
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd

os.environ.setdefault("KERAS_BACKEND", "torch")

FEATURES = [f"x{at}" for at in range(8)]

NETWORK = """import torch
from torch import nn


class Net(nn.Module):
    def __init__(self, hidden=64):
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(8, hidden), nn.ReLU(), nn.Dropout(0.01), nn.Linear(hidden, 3))

    def forward(self, x):
        return self.layers(x)
"""


def write_tables(folder, records=300):
    """Writes train.csv and test.csv, and returns the training features and labels."""
    random = np.random.default_rng(0)
    x = random.normal(size=(2 * records, len(FEATURES))).round(3)
    table = pd.DataFrame(x, columns=FEATURES)
    table["label"] = (x[:, :3] + random.normal(size=(2 * records, 3))).argmax(1)
    table[:records].to_csv(Path(folder) / "train.csv", index=False)
    table[records:].to_csv(Path(folder) / "test.csv", index=False)
    return table[FEATURES][:records], table["label"][:records]


def save(folder, kind, data):
    """Returns the checkpoint's path and the trained model."""
    name, train, write = KINDS[kind]
    path = Path(folder) / name
    model = train(Path(folder), *data)
    write(model, path)
    return path, model


def estimator(module, name, **parameters):
    return lambda _, x, y: getattr(importlib.import_module(module), name)(**parameters).fit(x, y)


def network(folder, x, y):
    """Also writes its class to network.py."""
    import torch

    source = folder / "network.py"
    source.write_text(NETWORK)
    spec = importlib.util.spec_from_file_location("network", source)
    sys.modules["network"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    torch.manual_seed(0)
    model = module.Net()
    optimiser = torch.optim.Adam(model.parameters(), 0.02)
    inputs, labels = torch.tensor(x.to_numpy(), dtype=torch.float32), torch.tensor(y.to_numpy())
    for _ in range(150):
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(model(inputs), labels).backward()
        optimiser.step()
    return model.eval()


def keras_network(_, x, y):
    import keras

    keras.utils.set_random_seed(0)
    layers = keras.layers
    model = keras.Sequential([keras.Input((8,)), layers.Dense(64, "relu"), layers.Dense(3, "softmax")])
    model.compile(keras.optimizers.Adam(0.03), "sparse_categorical_crossentropy")
    model.fit(x.to_numpy(), y.to_numpy(), epochs=60, batch_size=len(x), verbose=0)
    return model


def with_joblib(model, path):
    import joblib

    joblib.dump(model, path)


def with_pickle(model, path):
    path.write_bytes(pickle.dumps(model))


def with_torch(form):
    def write(model, path):
        import torch

        torch.save(form(model), path)

    return write


def as_script(model, path):
    import torch

    torch.jit.script(model).save(path)


def as_program(model, path):
    import torch

    torch.export.save(torch.export.export(model, (torch.zeros(4, 8),)), path)


def as_safetensors(model, path):
    from safetensors.torch import save_file

    save_file(model.state_dict(), path)


def wrapped(model):
    return {"epoch": 3, "model_state_dict": {f"module.{key}": value for key, value in model.state_dict().items()}}


forest = estimator("sklearn.ensemble", "RandomForestClassifier", n_estimators=10, random_state=0)
xgboost = estimator("xgboost", "XGBClassifier", n_estimators=15, n_jobs=1)
lightgbm = estimator(
    "lightgbm", "LGBMClassifier", n_estimators=15, learning_rate=0.3, min_child_samples=3, n_jobs=1, verbose=-1
)

KINDS = {
    "tree": ("tree.pkl", estimator("sklearn.tree", "DecisionTreeClassifier", random_state=0), with_pickle),
    "forest": ("forest.joblib", forest, with_joblib),
    "knn": ("knn.joblib", estimator("sklearn.neighbors", "KNeighborsClassifier", n_neighbors=3), with_joblib),
    "svm": ("svm.joblib", estimator("sklearn.svm", "SVC", gamma=1.0), with_joblib),
    "logistic": ("logistic.pkl", estimator("sklearn.linear_model", "LogisticRegression"), with_pickle),
    "mlp": ("mlp.pkl", estimator("sklearn.neural_network", "MLPClassifier", random_state=0), with_pickle),
    "xgboost-pickle": ("xgboost.pkl", xgboost, with_pickle),
    "xgboost-json": ("xgboost.json", xgboost, lambda model, path: model.save_model(path)),
    "xgboost-booster": ("booster.ubj", xgboost, lambda model, path: model.get_booster().save_model(path)),
    "lightgbm-pickle": ("lightgbm.pkl", lightgbm, with_pickle),
    "lightgbm-text": ("lightgbm.txt", lightgbm, lambda model, path: model.booster_.save_model(path)),
    "module": ("module.pt", network, with_torch(lambda model: model)),
    "state-dict": ("weights.pth", network, with_torch(lambda model: model.state_dict())),
    "wrapped-state-dict": ("wrapped.pt", network, with_torch(wrapped)),
    "torchscript": ("script.pt", network, as_script),
    "exported-program": ("program.pt2", network, as_program),
    "safetensors": ("weights.safetensors", network, as_safetensors),
    "keras": ("network.keras", keras_network, lambda model, path: model.save(path)),
    "keras-h5": ("network.h5", keras_network, lambda model, path: model.save(path)),
}

if __name__ == "__main__":
    tables = write_tables(sys.argv[1])
    for wanted in sys.argv[2:]:
        print(save(sys.argv[1], wanted, tables)[0])
