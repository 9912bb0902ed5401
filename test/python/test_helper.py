"""The helper's commands, called in this process so that the libraries load once."""

import hashlib
import importlib
import json
import pickle
import subprocess
import sys
import textwrap
from pathlib import Path

import checkpoints
import numpy as np
import onnxruntime
import pytest
import torch
from sklearn import compose, ensemble, linear_model, neighbors, pipeline, preprocessing, svm

HELPER = Path(__file__).parents[2] / "server" / "python"
sys.path.append(str(HELPER))
survey, convert, errors = (importlib.import_module(f"telltale_helper.{n}") for n in ("survey", "convert", "errors"))

pytestmark = pytest.mark.filterwarnings("ignore")


def converted(file, **given):
    request = {"file": str(file), "workspace": str(file.parent)}
    seen = survey.run({**request, **given})
    sources = seen["sources"]
    for first in seen["candidates"][:1]:
        sources.update(first["sources"])
        request.update(modelSource=first["file"], modelClass=first["name"] if seen["needs"] == "class" else None)
    (folder := file.parent / "out").mkdir(exist_ok=True)
    request.update(format=seen["format"], sources=sources, folder=str(folder))
    return convert.run({**request, "sha256": hashlib.sha256(file.read_bytes()).hexdigest(), **given})


def answers(folder, records):
    return onnxruntime.InferenceSession(folder / "out" / "model.onnx").run(None, {"input": records.numpy()})[0]


def fields(*shapes, **rest):
    return {"fields": [{"name": "x", "shape": shape, "isNumeric": True} for shape in shapes], **rest}


def trained_by(folder, monkeypatch, script, **others):
    """Runs a script that has no main guard, as its user would, and returns its model."""
    script = f"import torch\nfrom torch import nn\n{textwrap.dedent(script)}\nopen('runs', 'a').write('x')\n"
    for name, text in {"train": script, **others}.items():
        (folder / f"{name}.py").write_text(textwrap.dedent(text))
    main = type(sys)("__main__")
    with monkeypatch.context() as patch:
        patch.chdir(folder)
        patch.syspath_prepend(folder)
        patch.setitem(sys.modules, "__main__", main)
        patch.setattr(sys, "argv", ["train.py"])
        exec(script, vars(main))
    for name in others:
        sys.modules.pop(name, None)
    monkeypatch.setattr(sys, "argv", ["helper"])
    return main.model.eval()


SAVE = "\ntorch.save(model.state_dict(), 'model.pt')"
SCALED = """
class Net(nn.Module):
    def __init__(self, inputs, classes, hidden=16, scale=1.0):
        super().__init__()
        self.a, self.b, self.scale = nn.Linear(inputs, hidden), nn.Linear(hidden, classes), scale
    def forward(self, x):
        return self.b(self.a(x).relu()) * self.scale
"""
CONVOLUTION = """
class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.conv = nn.Conv2d(3, 4, 3)
        self.norm = nn.BatchNorm2d(4)
        self.head = nn.Linear(4, 2)
    def forward(self, x):
        return self.head(self.norm(self.conv(x)).mean((2, 3)))
model = Net()
"""
SCRIPTS = {
    "sizes from the weights": SCALED
    + "X = torch.ones(5, 7)\nmodel = Net(X.shape[1], len(X), hidden=len(X) * 2)"
    + SAVE,
    "arguments from argparse": SCALED
    + "import argparse\np = argparse.ArgumentParser()\np.add_argument('--scale', default=3.0)\nargs = p.parse_args()\n"
    + "model = Net(7, 2, scale=args.scale)"
    + SAVE,
    "options that the checkpoint kept under other names": SCALED
    + "import argparse\np = argparse.ArgumentParser()\np.add_argument('--gain', type=float, default=1.0)\n"
    + "args = p.parse_args(['--gain', '3'])\nmodel = Net(7, 2, scale=args.gain)\n"
    + "torch.save({'model': model.state_dict(), 'args': args}, 'model.pt')",
    "options that the class reads from the script": SCALED.replace("* self.scale", "* args.gain")
    + "import argparse, sys\np = argparse.ArgumentParser()\np.add_argument('--gain', type=float, default=1.0)\n"
    + "args = p.parse_args(['--gain', '3'] if sys.argv == ['train.py'] else [])\nmodel = Net(7, 2)\n"
    + "torch.save({'model': model.state_dict(), 'args': vars(args)}, 'model.pt')",
    "whole module of __main__": SCALED + "model = Net(7, 2, scale=2.0)\ntorch.save(model, 'model.pt')",
    "old format": SCALED + "model = Net(7, 2)\ntorch.save(model, 'model.pt', _use_new_zipfile_serialization=False)",
    "plain pickle": SCALED
    + "import pickle\nmodel = Net(7, 2)\nwith open('model.pt', 'wb') as f: pickle.dump(model, f)",
    "sequential": """
def fit(model):
    open('runs', 'a').write('')
    model(torch.ones(1, 7)).sum().backward()
    return model
WIDTH = 5
model = nn.Sequential(nn.Linear(7, WIDTH), nn.Tanh(), nn.Linear(WIDTH, 2))
model = fit(model)"""
    + SAVE,
    "imported parts": """
from blocks import *
import blocks as parts
class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.block = Block()
        self.head = nn.Linear(parts.WIDTH, 2)
    def forward(self, x):
        return self.head(self.block(x))
model = Net()"""
    + SAVE,
}
BLOCKS = """
import torch.nn as nn
WIDTH = 6
print("imported")
class Block(nn.Linear):
    def __init__(self):
        super().__init__(7, WIDTH)
"""


@pytest.mark.parametrize("case", SCRIPTS)
def test_network_is_rebuilt_without_running_its_script(tmp_path, monkeypatch, case):
    model = trained_by(tmp_path, monkeypatch, SCRIPTS[case], blocks=BLOCKS)
    converted(tmp_path / "model.pt")
    records = torch.randn(3, 7)
    np.testing.assert_allclose(answers(tmp_path, records), model(records).detach(), atol=1e-5)
    assert (tmp_path / "runs").read_text() == "x"


def test_argument_that_changes_answers_is_never_guessed(tmp_path, monkeypatch):
    model = trained_by(tmp_path, monkeypatch, SCALED + "model = Net(7, 2, scale=float('4'))" + SAVE)
    with pytest.raises(errors.Refusal, match='given as "scale"'):
        converted(tmp_path / "model.pt")
    converted(tmp_path / "model.pt", modelArguments={"scale": 4})
    records = torch.randn(3, 7)
    np.testing.assert_allclose(answers(tmp_path, records), model(records).detach(), atol=1e-5)
    with pytest.raises(errors.Refusal, match=r'do not fit "Net": its "a.weight" is \[3, 7\]'):
        converted(tmp_path / "model.pt", modelArguments={"scale": 4, "hidden": 3})


def test_file_that_was_not_permitted_is_asked_for(tmp_path, monkeypatch):
    trained_by(tmp_path, monkeypatch, SCRIPTS["imported parts"], blocks=BLOCKS)
    script = tmp_path / "train.py"
    reply = converted(tmp_path / "model.pt", sources={str(script): hashlib.sha256(script.read_bytes()).hexdigest()})
    assert list(reply["needs"]["sources"]) == [str(tmp_path / "blocks.py")]


def test_class_in_a_notebook_outranks_one_with_other_layers(tmp_path, monkeypatch):
    trained_by(tmp_path, monkeypatch, SCALED + "model = Net(7, 2)" + SAVE, another="import torch\n" + CONVOLUTION)
    cell = {"cell_type": "code", "source": ["%matplotlib inline\n", (tmp_path / "train.py").read_text()]}
    (tmp_path / "train.ipynb").write_text(json.dumps({"cells": [cell]}))
    (tmp_path / "train.py").unlink()
    found = survey.run({"file": str(tmp_path / "model.pt"), "workspace": str(tmp_path)})["candidates"]
    assert [(Path(each["file"]).name, each["fits"]) for each in found] == [("train.ipynb", True), ("another.py", False)]
    assert converted(tmp_path / "model.pt")["origin"]["weights"] == 7 * 16 + 16 + 16 * 2 + 2


def test_image_size_comes_from_the_data_or_is_asked(tmp_path, monkeypatch):
    model, file = trained_by(tmp_path, monkeypatch, CONVOLUTION + SAVE), tmp_path / "model.pt"
    converted(file, sample=fields([10, 12, 3], []))
    records = torch.randn(3, 3, 10, 12)
    np.testing.assert_allclose(answers(tmp_path, records), model(records).detach(), atol=1e-5)
    assert converted(file, sample=fields([10, 12, 3], isResized=True))["needs"]["inputShapes"][0] == [3, 10, 12]
    with pytest.raises(errors.Refusal, match=r"does not run on records of shape \[1, 8, 8\]"):
        converted(file, inputShape=[1, 8, 8])


def test_export_that_answers_otherwise_is_refused(tmp_path, monkeypatch):
    script = SCALED.replace("* self.scale", "* (1 + torch.onnx.is_in_onnx_export())") + "model = Net(7, 2)" + SAVE
    trained_by(tmp_path, monkeypatch, script)
    with pytest.raises(errors.Refusal, match="answers differently"):
        converted(tmp_path / "model.pt")


@pytest.mark.parametrize("layer", [torch.nn.BatchNorm1d(7), torch.nn.Dropout()], ids=["batch norm", "dropout"])
@pytest.mark.parametrize("form", ["traced", "exported"])
def test_network_frozen_in_training_mode_is_refused(tmp_path, layer, form):
    model, example = torch.nn.Sequential(torch.nn.Linear(7, 7), layer, torch.nn.Linear(7, 2)), (torch.randn(4, 7),)
    if form == "traced":
        torch.jit.trace(model, example, check_trace=False).save(tmp_path / "model.pt2")
    else:
        torch.export.save(torch.export.export(model, example), tmp_path / "model.pt2")
    with pytest.raises(errors.Refusal, match="training mode"):
        converted(tmp_path / "model.pt2")


def test_pipeline_is_not_fed_the_columns_that_it_drops_and_its_forest_routes_missing_values(tmp_path):
    x, y = checkpoints.write_tables(tmp_path)
    first, second = kept = list(x.columns[:2])
    x = x.assign(name=[f"person {at}" for at in range(len(x))], **{first: x[first].mask(y == 1)})
    picker = compose.make_column_transformer(("passthrough", kept))
    model = pipeline.make_pipeline(picker, ensemble.RandomForestClassifier(5, random_state=0)).fit(x, y)
    (tmp_path / "model.pkl").write_bytes(pickle.dumps(model))
    columns = [{"name": n, "shape": [], "isNumeric": n != "name", "values": x[n].tolist()} for n in x]
    converted(tmp_path / "model.pkl", sample={"fields": columns})
    session = onnxruntime.InferenceSession(tmp_path / "out" / "model.onnx")
    found = session.run(None, {name: x[[name]].to_numpy(np.float32) for name in (first, second)})[-1]
    np.testing.assert_allclose(found, model.predict_proba(x), atol=1e-5)


@pytest.mark.parametrize("scaler", ["StandardScaler", "MinMaxScaler", "RobustScaler", "MaxAbsScaler"])
def test_scaled_whole_numbers_that_lie_on_a_split_keep_their_side(tmp_path, scaler):
    random = np.random.default_rng(0)
    x, y = random.integers(18, 90, (200, 3)).astype(float), random.integers(2, size=200)
    forest = ensemble.RandomForestClassifier(10, random_state=0)
    model = pipeline.make_pipeline(getattr(preprocessing, scaler)(), forest).fit(x, y)
    (tmp_path / "model.pkl").write_bytes(pickle.dumps(model))
    converted(tmp_path / "model.pkl")
    session = onnxruntime.InferenceSession(tmp_path / "out" / "model.onnx")
    found = session.run(None, {"input": x.astype(np.float32)})[-1]
    np.testing.assert_allclose(found, model.predict_proba(x), atol=1e-5)


def estimators():
    import lightgbm
    import xgboost

    scaled = lambda last: pipeline.make_pipeline(preprocessing.StandardScaler(), last)  # noqa: E731
    return {
        "boosting": ensemble.GradientBoostingClassifier(n_estimators=5),
        "histogram boosting": ensemble.HistGradientBoostingClassifier(max_iter=5),
        "linear svm": svm.LinearSVC(),
        "ridge": linear_model.RidgeClassifier(),
        "svm regressor": svm.SVR(),
        "knn regressor": neighbors.KNeighborsRegressor(),
        "scaled svm": scaled(svm.SVC()),
        "xgboost": xgboost.XGBClassifier(n_estimators=5, n_jobs=1),
        "xgboost regressor": xgboost.XGBRegressor(n_estimators=5, n_jobs=1),
        "scaled xgboost": scaled(xgboost.XGBClassifier(n_estimators=5, n_jobs=1)),
        "lightgbm regressor": lightgbm.LGBMRegressor(n_estimators=5, n_jobs=1, verbose=-1),
        "scaled lightgbm": scaled(lightgbm.LGBMClassifier(n_estimators=5, n_jobs=1, verbose=-1)),
    }


@pytest.mark.parametrize("name", estimators())
def test_estimator_converts_and_agrees(tmp_path, name):
    x, y = checkpoints.write_tables(tmp_path)
    model = estimators()[name].fit(x, (y > 0).astype(int))
    (tmp_path / "model.pkl").write_bytes(pickle.dumps(model))
    columns = [{"name": n, "shape": [], "isNumeric": True, "values": x[n].tolist()} for n in x]
    reply = converted(tmp_path / "model.pkl", sample={"fields": columns})
    assert reply["features"] == checkpoints.FEATURES
    assert reply["origin"]["isPipeline"] == name.startswith("scaled")


def test_forest_hands_over_counts_that_its_draws_give(tmp_path):
    x, y = data = checkpoints.write_tables(tmp_path)
    path, model = checkpoints.save(tmp_path, "forest", data)
    converted(path)
    forest = json.loads((tmp_path / "out" / "forest.json").read_text())
    assert (forest["records"], forest["bagging"], forest["featureNames"]) == (300, True, checkpoints.FEATURES)
    for at, tree in enumerate(forest["trees"]):
        reaches = model.estimators_[at].decision_path(x.to_numpy()).toarray()
        np.testing.assert_allclose(tree["counts"], reaches.T @ (np.eye(3)[y] * np.c_[tree["draws"]]), atol=1e-6)


def test_xgboost_file_reports_no_setting_that_it_lacks_and_refits_with_estimates(tmp_path):
    import xgboost

    model = xgboost.XGBClassifier(n_estimators=8, max_depth=3, learning_rate=0.07, n_jobs=1)
    model.fit(*checkpoints.write_tables(tmp_path)).save_model(tmp_path / "model.json")
    assert converted(tmp_path / "model.json")["origin"]["hyperparameters"].keys() == {"objective", "n_estimators"}
    booster = xgboost.Booster(model_file=tmp_path / "model.json")
    estimated = importlib.import_module("telltale_helper.classical.boosters").wrapped(booster, has_settings=False)
    assert (estimated.max_depth, estimated.learning_rate) == (3, pytest.approx(0.07, rel=1e-3))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"just words", "not a model"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
        (b"PK\x03\x04cut", "cut short"),
        (pickle.dumps(list(range(99)))[:40], "could not be loaded"),
        (pickle.dumps({"rows": 3}), "holds no model"),
        (pickle.dumps(svm.SVC()), "not fitted"),
    ],
    ids=range(6),
)
def test_bad_file_is_refused_in_words(tmp_path, content, message):
    (tmp_path / "model.pkl").write_bytes(content)
    with pytest.raises(errors.Refusal, match=message):
        converted(tmp_path / "model.pkl")


def test_prints_stay_out_of_the_reply_and_the_helper_ends_with_its_parent(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\ndef run(request):\n    print('noise', flush=True)\n    time.sleep(600)"
    )
    start = (
        f"import telltale_helper as h, telltale_helper.channel as c; h.__path__.append({str(tmp_path)!r}); c.serve()"
    )
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-B", "-c", start, "slow"], cwd=HELPER, text=True, **pipes) as helper:
        print("{}", file=helper.stdin, flush=True)
        assert helper.stderr.readline() == "noise\n"
        helper.stdin.close()
        assert helper.stdout.read() == ""
