"""Each kind of checkpoint, saved by its real library, against an ONNX export made as that library's users make it."""

import copy
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import checkpoints
import numpy as np
import pytest

CLI = Path(__file__).parents[2] / "dist" / "cli.js"
QUICK = ["--only", "membership.loss,membership.entropy"]
CALIBRATED = ["--only", "membership.loss,membership.lira,membership.rmia"]

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture(scope="module", autouse=True)
def own_caches(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("home")))
        # The helper starts dozens of times, and without bytecode it compiles its libraries each time.
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
        patch.setenv("PYTHONPYCACHEPREFIX", os.environ.get("PYTHONPYCACHEPREFIX", str(tmp_path_factory.mktemp("pyc"))))
        yield


@pytest.fixture
def data(tmp_path):
    return checkpoints.write_tables(tmp_path)


def run(file, *options, command="audit", env=None):
    arguments = ["node", CLI, command, file, "--python", sys.executable, "--device", "cpu", "--json", *options]
    return subprocess.run(arguments, cwd=file.parent, capture_output=True, text=True, env={**os.environ, **(env or {})})


def audit(file, *options):
    done = run(file, "--trust", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def aucs(report):
    return {check["id"]: check["metrics"]["auc"] for check in report["checks"] if check["status"] == "done"}


def figures(report):
    metrics = [check["metrics"] for check in report["checks"] if check["status"] == "done"]
    assert len(metrics) == 2
    accuracies = [report["model"][name] for name in ("trainAccuracy", "testAccuracy")]
    return accuracies + [each[name] for each in metrics for name in ("auc", "tprAt1PctFpr")]


def export(model, path):
    import onnxmltools
    import skl2onnx
    import torch
    from onnxmltools.convert.common.data_types import FloatTensorType

    library, types = type(model).__module__.split(".")[0], [("x", FloatTensorType([None, 8]))]
    if isinstance(model, torch.nn.Module):
        torch.onnx.export(model, (torch.zeros(1, 8),), path, dynamo=False, input_names=["x"], dynamic_axes={"x": [0]})
        return path
    if library == "xgboost":
        model = copy.deepcopy(model)
        model.get_booster().feature_names = None
        proto = onnxmltools.convert_xgboost(model, initial_types=types)
    elif library == "lightgbm":
        proto = onnxmltools.convert_lightgbm(model, initial_types=types)
    else:
        proto = skl2onnx.to_onnx(model, np.zeros((1, 8), np.float32))
    path.write_bytes(proto.SerializeToString())
    return path


@pytest.mark.parametrize("kind", checkpoints.KINDS)
def test_same_figures_as_onnx(agree, tmp_path, data, kind):
    path, model = checkpoints.save(tmp_path, kind, data)
    report = audit(path, *QUICK)
    theirs = audit(export(model, tmp_path / "export.onnx"), *QUICK)
    agree("Checkpoints' membership figures (their ONNX exports)", figures(report), figures(theirs), within=1e-4)
    assert [file["path"] for file in report["model"]["files"]] == [path.name]
    if kind == "logistic":
        assert aucs(report)["membership.loss"] < 0.56
    elif kind != "mlp":
        assert aucs(report)["membership.loss"] > 0.6


def test_no_code_runs_without_trust(tmp_path, data):
    path, _ = checkpoints.save(tmp_path, "state-dict", data)
    source = tmp_path / "network.py"
    source.write_text(source.read_text().replace("hidden=64", "hidden=open('ran', 'w').write('x' * 64)"))
    done = run(path)
    assert (done.returncode, "--trust" in done.stderr, (tmp_path / "ran").exists()) == (2, True, False)


def test_cache_serves_only_its_own_user_and_content(tmp_path, data):
    path, _ = checkpoints.save(tmp_path, "tree", data)
    _, harmless = checkpoints.save(tmp_path, "logistic", data)

    def converts(**env):
        done = run(path, "--trust", *QUICK, env=env)
        assert json.loads(done.stdout)["verdict"]["risk"] == "high"
        return "Converting" in done.stderr

    assert converts()
    assert not converts()
    assert "--trust" in run(path).stderr
    (converted,) = tmp_path.glob(".telltale/cache/converted/*/model.onnx")
    export(harmless, converted)
    assert converts()
    assert converts(XDG_CACHE_HOME=str(tmp_path / "another-user"))


def test_missing_package_gets_its_install_command(tmp_path, data):
    path, _ = checkpoints.save(tmp_path, "tree", data)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    done = run(path, "--trust", "--python", tmp_path / "bare")
    assert done.returncode == 2
    assert "bare/bin/python -m pip install scikit-learn skl2onnx onnxruntime" in done.stderr


@pytest.mark.parametrize("kind", ["forest", "xgboost-json", "lightgbm-text"])
def test_refitted_references_beat_the_loss(tmp_path, data, kind):
    path, _ = checkpoints.save(tmp_path, kind, data)
    report = audit(path, *CALIBRATED, "--references", "8")
    found = aucs(report)
    assert report["references"]["count"] == 8
    assert found["membership.lira"] > found["membership.loss"]
    assert found["membership.rmia"] > 0.85
    if kind == "forest":
        again = audit(path, *CALIBRATED, "--references", "8")
        assert aucs(again) == found
        assert "secondsEach" not in again["references"]


def test_refitted_references_find_nothing_in_records_never_seen(tmp_path):
    x, y = checkpoints.write_tables(tmp_path, 900)
    path, _ = checkpoints.save(tmp_path, "forest", (x[:300], y[:300]))
    x.assign(label=y)[300:].to_csv(tmp_path / "train.csv", index=False)
    found = aucs(audit(path, *CALIBRATED, "--references", "4"))
    assert len(found) == 3
    assert all(abs(auc - 0.5) < 0.05 for auc in found.values())


def test_searched_pipeline_on_text_columns_in_another_order(tmp_path):
    import joblib
    import pandas as pd
    from sklearn import compose, ensemble, impute, model_selection, pipeline, preprocessing

    checkpoints.write_tables(tmp_path)
    tables = {}
    for name in ("train", "test"):
        table = pd.read_csv(tmp_path / f"{name}.csv").rename(columns={"x0": "hours-per-week"})
        table["home town"] = np.array(["Ayr", "Bath", None], object)[(table.pop("x7").abs() * 1000).astype(int) % 3]
        table["label"] = table["label"].map({0: "well", 1: "ill", 2: "unsure"})
        table[table.columns[::-1]].to_csv(tmp_path / f"{name}.csv", index=False)
        tables[name] = table.drop(columns="label").fillna(np.nan), table["label"]
    words = pipeline.make_pipeline(impute.SimpleImputer(strategy="most_frequent"), preprocessing.OneHotEncoder())
    numbers = ["hours-per-week", "x1", "x2", "x3"]
    columns = compose.make_column_transformer((words, ["home town"]), (preprocessing.StandardScaler(), numbers))
    steps = pipeline.Pipeline([("columns", columns), ("trees", ensemble.RandomForestClassifier(9, random_state=0))])
    search = model_selection.GridSearchCV(steps, {"trees__max_depth": [20]}, cv=2).fit(*tables["train"])
    joblib.dump(search, tmp_path / "search.joblib", compress=3)
    report = audit(tmp_path / "search.joblib", *CALIBRATED, "--references", "4")
    assert report["model"]["testAccuracy"] == pytest.approx(search.score(*tables["test"]), abs=0.01)
    assert aucs(report)["membership.lira"] > 0.75


@pytest.mark.parametrize("task", ["two-class-svm", "regressor"])
def test_other_outputs_are_refitted_the_right_way_round(tmp_path, task):
    import joblib
    import pandas as pd
    from sklearn import ensemble, svm

    checkpoints.write_tables(tmp_path)
    for name in ("test", "train"):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        table["label"] = table["label"] + table["x0"] if task == "regressor" else np.where(table["label"], "no", "yes")
        table[table.columns[::-1]].to_csv(tmp_path / f"{name}.csv", index=False)
    model = ensemble.ExtraTreesRegressor(5, max_depth=12) if task == "regressor" else svm.SVC(gamma=0.5, C=10)
    joblib.dump(model.fit(table[checkpoints.FEATURES], table["label"]), tmp_path / "model.joblib")
    report = audit(tmp_path / "model.joblib", *CALIBRATED, "--references", "4")
    assert aucs(report)["membership.lira"] > 0.7
    if task != "regressor":
        assert report["model"]["trainAccuracy"] == model.score(table[checkpoints.FEATURES], table["label"])


def test_lightning_checkpoint(agree, tmp_path, data):
    _, network = checkpoints.save(tmp_path, "state-dict", data)
    (tmp_path / "fit.py").write_text("""
import lightning, torch
from network import Net

class Classifier(lightning.LightningModule):
    def __init__(self, hidden, temperature=5, api_key=""):
        super().__init__()
        self.save_hyperparameters()
        self.net = Net(hidden)

    def forward(self, x):
        return self.net(x) / self.hparams.temperature

model = Classifier(64, temperature=int("1"), api_key="s3cr3t")
model.net.load_state_dict(torch.load("weights.pth"))
trainer = lightning.Trainer(logger=False)
trainer.strategy.connect(model)
trainer.save_checkpoint("last.ckpt")
""")
    subprocess.run([sys.executable, "fit.py"], cwd=tmp_path, check=True, capture_output=True)
    report, theirs = (audit(file, *QUICK) for file in (tmp_path / "last.ckpt", export(network, tmp_path / "x.onnx")))
    agree("Checkpoints' membership figures (their ONNX exports)", figures(report), figures(theirs), within=1e-4)
    assert report["settings"]["modelClass"] == "Classifier"
    assert "Classifier(hidden=64, temperature=1, api_key=…)" in " ".join(report["data"]["notes"])
    assert "s3cr3t" not in json.dumps(report)


def test_folder_of_checkpoints_of_the_same_kind(tmp_path, data):
    from sklearn.base import clone

    path, model = checkpoints.save(tmp_path, "forest", data)
    table = np.concatenate(
        [np.loadtxt(tmp_path / f"{name}.csv", delimiter=",", skiprows=1) for name in ("train", "test")]
    )
    half = np.arange(len(table)) % 2 == 0
    np.save(tmp_path / "mask.npy", [half, ~half])
    (tmp_path / "own").mkdir()
    for at, inside in enumerate([half, ~half]):
        reference = clone(model).fit(table[inside, :-1], table[inside, -1].astype(int))
        checkpoints.with_joblib(reference, tmp_path / "own" / f"{at}.joblib")
    report = audit(path, *CALIBRATED, "--reference-models", "own", "--reference-mask", "mask.npy")
    assert report["references"] == {"count": 2, "trainable": False}
    assert aucs(report)["membership.rmia"] > 0.8


def test_explain_gives_what_the_export_gives(tmp_path, data):
    path, model = checkpoints.save(tmp_path, "logistic", data)
    shutil.copy(tmp_path / "test.csv", tmp_path / "query.csv")
    for file in (path, export(model, tmp_path / "export.onnx")):
        options = ["--trust", "--input", "query.csv", "--method", "gradient", "--out", file.stem]
        done = run(file, *options, command="explain")
        assert done.returncode == 0, done.stderr
    ours, theirs = (np.load(tmp_path / name / "attribution.npy") for name in (path.stem, "export"))
    assert np.abs(theirs).max() > 0
    np.testing.assert_allclose(ours, theirs, atol=1e-5)
