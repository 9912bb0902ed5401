"""The structural checks and the stored-rows check, against sacroml on the models themselves."""

import json
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from onnxmltools import convert_xgboost
from onnxmltools.convert.common.data_types import FloatTensorType
from sacroml.attacks.attribute_attack import _get_bounds_risk_for_sample, _infer
from sacroml.attacks.structural_attack import StructuralAttack, get_model_param_count
from sacroml.attacks.target import Target
from scipy.stats import ks_2samp
from skl2onnx import to_onnx
from sklearn.compose import make_column_transformer
from sklearn.datasets import make_classification
from sklearn.decomposition import PCA, KernelPCA
from sklearn.ensemble import RandomForestClassifier
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern
from sklearn.impute import KNNImputer
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier
from targets import ROOT, health_records
from xgboost import XGBClassifier

MEMBERS = 400
FLAGS = {
    "degrees-of-freedom": "dof_risk",
    "k-anonymity": "k_anonymity_risk",
    "class-disclosure": "class_disclosure_risk",
    "small-groups": "smallgroup_risk",
    "generalisation-gap": "gen_error_risk",
    "unnecessary-risk": "unnecessary_risk",
}
COLUMNS = {"k-anonymity": "k_anonymity", "class-disclosure": "class_disclosure", "small-groups": "smallgroup_risk"}

# Each with its number of classes, and whether its graph alone settles the unnecessary risk.
MODELS = {
    "deep tree": (DecisionTreeClassifier(random_state=0), 3, True),
    "stump": (DecisionTreeClassifier(max_depth=1, random_state=0), 2, True),
    "forest": (RandomForestClassifier(random_state=0), 2, False),
    "forest of mixed leaves": (RandomForestClassifier(10, min_samples_leaf=3, random_state=0), 3, True),
    "xgboost": (XGBClassifier(n_estimators=20), 2, False),
    "shallow xgboost": (XGBClassifier(n_estimators=4, max_depth=2), 3, True),
    "mlp": (MLPClassifier((16,), max_iter=100, random_state=0), 3, False),
    "wide mlp": (MLPClassifier((64,), max_iter=100, random_state=0), 2, False),
}


def records(classes: int) -> tuple[np.ndarray, np.ndarray]:
    x, y = make_classification(2 * MEMBERS, 6, n_informative=4, n_classes=classes, flip_y=0.2, random_state=1)
    return x.astype(np.float32), y


def audit(folder: Path, model, table: pd.DataFrame, labels: np.ndarray, members: int, *options: str):
    """Audits an ONNX model, or an estimator as a pickle. Gives the report, its checks and the members' lines."""
    name = "model.joblib" if hasattr(model, "fit") else "model.onnx"
    if name == "model.joblib":
        joblib.dump(model, folder / name)
        options += ("--trust", f"--python={sys.executable}")
    else:
        (folder / name).write_bytes(model.SerializeToString())
    table = table.assign(label=labels)
    table[:members].to_csv(folder / "train.csv", index=False)
    table[members:].to_csv(folder / "test.csv", index=False)
    command = ["node", ROOT / "dist" / "cli.js", "audit", name, "--device=cpu", "--preprocessing=raw"]
    subprocess.run([*command, "--out=out", *options], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    report = json.loads((folder / "out" / "report.json").read_text())
    lines = pd.read_csv(folder / "out" / "records.csv")
    return report, {check["id"]: check for check in report["checks"]}, lines[lines["set"] == "train"]


def target_of(model, x: np.ndarray, y: np.ndarray) -> Target:
    return Target(model=model, X_train=x[:MEMBERS], y_train=y[:MEMBERS], X_test=x[MEMBERS:], y_test=y[MEMBERS:])


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    ("name", "form"),
    [*((name, "onnx") for name in MODELS), *((name, "pickle") for name in ("deep tree", "forest", "xgboost", "mlp"))],
)
def test_structure(agree, tmp_path, name, form):
    model, classes, settles = MODELS[name]
    x, y = records(classes)
    # In double precision, as sacroml's users have it.
    model.fit(x[:MEMBERS].astype(float), y[:MEMBERS])
    if form == "pickle":
        saved, settles = model, name != "mlp"
    elif isinstance(model, XGBClassifier):
        saved = convert_xgboost(model, initial_types=[("x", FloatTensorType([None, 6]))])
    else:
        saved = to_onnx(model, x[:1])
    _, checks, lines = audit(tmp_path, saved, pd.DataFrame(x).add_prefix("f"), y, MEMBERS, "--only=structure")
    target = target_of(model, x.astype(float), y)
    peer = StructuralAttack(output_dir=str(tmp_path / "peer"), write_report=False, report_individual=True)
    peer.attack(target)

    for check, flag in FLAGS.items():
        ours = checks.get(f"structure.{check}")
        if check == "unnecessary-risk" and not settles:
            assert ours is None if "mlp" in name else "cannot be assessed" in ours["reason"]
        else:
            assert ours["finding"]["flagged"] == getattr(peer.results, flag), check
    for check, field in COLUMNS.items():
        theirs = getattr(peer.record_level_results, field)
        agree("Structural results by record (sacroml)", lines[f"structure.{check}"], theirs, what=check)
    assert checks["structure.degrees-of-freedom"]["metrics"]["parameters"] == get_model_param_count(model)

    gap = checks["structure.generalisation-gap"]["metrics"]
    agree("Generalisation gap (sacroml)", gap["generalisationGap"], peer.results.generalisation_gap)
    losses = target.model.get_losses(x.astype(float), y)
    test = ks_2samp(losses[:MEMBERS], losses[MEMBERS:])
    agree("Kolmogorov-Smirnov test (SciPy)", [gap["ksStatistic"], gap["pValue"]], [test.statistic, test.pvalue])


class Capped:
    """The documented difference from sacroml: a record's own confidence above the grid's peak counts as the peak."""

    def __init__(self, model):
        self.model = model
        self.predict = model.predict

    def predict_proba(self, x):
        probabilities = self.model.predict_proba(x)
        if len(x) > 1:
            self.peaks = probabilities.max(axis=0)
        return np.minimum(probabilities, self.peaks)


def test_attribute_inference(agree, tmp_path):
    x, y = records(2)
    x[:, 0] = np.digitize(x[:, 0], [-1, 0, 1])
    x[:, 1] += 10
    model = RandomForestClassifier(10, random_state=0).fit(x[:MEMBERS], y[:MEMBERS])
    table = pd.DataFrame(x).add_prefix("f")
    options = ["--only=attribute", "--attributes=f0,f1"]
    _, checks, _ = audit(tmp_path, to_onnx(model, x[:1]), table, y, MEMBERS, *options)
    target = target_of(model, x, y)
    target.X_train_orig, target.X_test_orig = x[:MEMBERS], x[MEMBERS:]
    target.add_feature("f0", [0], "int64")
    (ours,) = checks["attribute.categorical"]["details"]["attributes"]
    for part in ("train", "test"):
        correct, guesses, baseline, *_ = _infer(target, 0, 0, part == "train")
        theirs = [correct, guesses, baseline / 100]
        agree(
            "Categorical attribute inference (sacroml)",
            [ours[part][key] for key in ("hits", "guesses", "baseline")],
            theirs,
        )

    # sacroml spans each set's own range, and Telltale that of both, so its rule for one record is given ours.
    (ours,) = checks["attribute.continuous"]["details"]["attributes"]
    low, high = float(x[:, 1].min()), float(x[:, 1].max())
    for part, rows in (("train", x[:MEMBERS]), ("test", x[MEMBERS:])):
        theirs = sum(_get_bounds_risk_for_sample(Capped(model), 1, low, high, row) for row in rows)
        assert theirs > 0
        agree("Continuous attribute inference (sacroml)", [ours[part]["hits"]], [theirs])


@pytest.mark.parametrize("last", [SVC(), KNeighborsClassifier()], ids=["svm", "knn"])
def test_stored_rows_behind_a_pipeline(tmp_path, last):
    table, labels, members = health_records()
    rows = np.r_[:300, members : members + 300]
    table, labels = table.iloc[rows], labels[rows]
    words = list(table.select_dtypes(object))
    table = table.astype({name: np.float32 for name in table if name not in words})
    encode = make_column_transformer(
        (OneHotEncoder(handle_unknown="ignore"), words), remainder=StandardScaler(), sparse_threshold=0
    )
    model = make_pipeline(encode, last).fit(table[:300], labels[:300])
    report, checks, lines = audit(tmp_path, to_onnx(model, table[:1]), table, labels, 300, "--only=reconstruction")

    kept = last.support_ if isinstance(last, SVC) else np.arange(300)
    assert report["verdict"]["risk"] == "high"
    metrics = checks["reconstruction.stored-rows"]["metrics"]
    assert metrics["storedRows"] == metrics["matchedRows"] == len(kept)
    assert set(np.flatnonzero(lines["reconstruction.stored-rows"])) == set(kept)
    (gallery,) = json.loads((tmp_path / "out" / "exposed.json").read_text())["galleries"]["reconstruction.stored-rows"]
    assert sorted(gallery["columns"]) == sorted(table)
    for item in gallery["items"]:
        assert item["reconstruction"]["cells"] == item["original"]["cells"] != item["baseline"]["cells"]


@pytest.mark.parametrize(
    "model",
    [
        KNeighborsClassifier(metric="cosine"),
        make_pipeline(KNNImputer(), LogisticRegression()),
        GaussianProcessRegressor(RBF(2.0), alpha=1.0, optimizer=None),
        GaussianProcessRegressor(Matern(2.0), alpha=1.0, optimizer=None),
        make_pipeline(StandardScaler(), KernelPCA(3), LogisticRegression()),
    ],
    ids=["cosine", "imputer", "gaussian process", "matern", "linear kernel"],
)
def test_other_forms_of_neighbours(tmp_path, model):
    x, y = records(2)
    onnx = to_onnx(model.fit(x[:MEMBERS], y[:MEMBERS]), x[:1])
    _, checks, _ = audit(tmp_path, onnx, pd.DataFrame(x).add_prefix("f"), y, MEMBERS, "--only=reconstruction")
    assert checks["reconstruction.stored-rows"]["finding"]["recovered"] == MEMBERS


def test_stored_rows_that_cannot_be_decoded(tmp_path):
    x, y = records(2)
    model = make_pipeline(PCA(3), SVC()).fit(x[:MEMBERS], y[:MEMBERS])
    table = pd.DataFrame(x).add_prefix("f")
    _, checks, _ = audit(tmp_path, to_onnx(model, x[:1]), table, y, MEMBERS, "--only=reconstruction")
    assert checks["reconstruction.stored-rows"]["finding"]["recovered"] == len(model[-1].support_)
    (gallery,) = json.loads((tmp_path / "out" / "exposed.json").read_text())["galleries"]["reconstruction.stored-rows"]
    assert gallery["columns"] == ["value 1", "value 2", "value 3"]
    assert all(all(item["reconstruction"]["matches"]) for item in gallery["items"])
