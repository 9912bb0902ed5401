"""SACRO-ML's own targets and reports go into Telltale, and Telltale's export goes into SACRO-ML."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from conftest import ROOT
from sacroml.attacks.attack_report_formatter import (
    GenerateTextReport,
    SummariseAUCPvalsModule,
    SummariseUnivariateMetricsModule,
)
from sacroml.attacks.factory import create_attack
from sacroml.attacks.target import Target
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import log_loss

RANDOM = np.random.default_rng(0)
X = RANDOM.normal(size=(400, 5)).astype(np.float32)
Y = (X[:, 0] + 2 * RANDOM.normal(size=400) > 0).astype(int)
LABELS = {"y_train": Y[:200], "y_test": Y[200:]}
ARRAYS = {"X_train": X[:200], "X_test": X[200:], **LABELS}
QUICK = ["--only=membership.loss", "--references=0"]

NETWORK = """import torch
class Net(torch.nn.Module):
    def __init__(self, width):
        super().__init__()
        self.layers = torch.nn.Sequential(torch.nn.Linear(5, width), torch.nn.ReLU(), torch.nn.Linear(width, 2))
    def forward(self, x):
        return self.layers(x)
"""
DATASET = f"""import numpy as np
class Rows:
    def get_data(self):
        return np.array({X.tolist()}), np.array({Y.tolist()})
    def get_subset(self, X, y, indices):
        return X[indices], y[indices]
"""


def cli(folder: Path, *arguments: str) -> str:
    done = subprocess.run(["node", ROOT / "dist/cli.js", *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def audit(folder: Path, target: str, *flags: str) -> dict:
    common = ["--json", "--device=cpu", "--out=out", "--python", sys.executable]
    return json.loads(cli(folder, "audit", target, *common, *flags))


def assert_accuracies(report: dict, model) -> None:
    assert report["model"]["trainAccuracy"] == pytest.approx(model.score(X[:200], Y[:200]))
    assert report["model"]["testAccuracy"] == pytest.approx(model.score(X[200:], Y[200:]))


@pytest.fixture(scope="module")
def forest():
    return RandomForestClassifier(9, random_state=0).fit(X[:200], Y[:200])


def test_sacroml_reads_the_export_of_its_own_target(forest, tmp_path):
    target = Target(model=forest, **ARRAYS)
    target.save(str(tmp_path / "target"))
    only = "--only=membership.worst-case,membership.lira,structure"
    report = audit(tmp_path, "target", "--trust", only, "--references=4")
    assert_accuracies(report, forest)
    cli(tmp_path, "export", "out", "--format=sacroml", "--out=export.json")

    formatter = GenerateTextReport()
    formatter.process_attack_target_json(str(tmp_path / "export.json"), str(tmp_path / "target/target.yaml"))
    formatter.export_to_file(str(tmp_path / "summary.txt"))
    summary = (tmp_path / "summary.txt").read_text()
    for name in ("WorstCase attack", "LiRA Attack"):
        assert f">10% AUC are statistically significant in experiment {name}" in summary

    exported = json.loads((tmp_path / "export.json").read_text())
    worst, lira, structural = exported
    # These two modules fail on any structural run, SACRO-ML's own included.
    scored = {key: exported[key] for key in (worst, lira)}
    means = SummariseUnivariateMetricsModule(scored).process_dict()
    metrics = {check["id"]: check.get("metrics") for check in report["checks"]}
    assert means[worst]["AUC"]["mean"] == pytest.approx(metrics["membership.worst-case"]["meanAuc"])
    assert means[lira]["AUC"]["mean"] == pytest.approx(metrics["membership.lira"]["auc"])
    assert SummariseAUCPvalsModule(scored).process_dict()["n_total"] == 11
    theirs = create_attack("structural", output_dir=str(tmp_path / "theirs"), write_report=False).attack(target)
    assert exported[structural]["metadata"]["global_metrics"] == pytest.approx(theirs["metadata"]["global_metrics"])


def test_a_pytorch_target(tmp_path):
    (tmp_path / "network.py").write_text(NETWORK)
    defined = {}
    exec(NETWORK, defined)
    torch.manual_seed(0)
    network = defined["Net"](7)
    code = {"model_module_path": str(tmp_path / "network.py"), "model_params": {"width": 7}}
    Target(model=network, **code, **ARRAYS).save(str(tmp_path / "target"))
    report = audit(tmp_path, "target/target.yaml", "--trust", *QUICK)
    assert report["model"]["path"] == "target/target.yaml"
    theirs = log_loss(Y[200:], network(torch.from_numpy(X[200:])).double().softmax(1).detach())
    assert report["model"]["testLoss"] == pytest.approx(theirs, abs=1e-5)


def test_a_dataset_module_reached_through_the_model_file(forest, tmp_path):
    (tmp_path / "rows.py").write_text(DATASET)
    rows = {"indices_train": list(range(200)), "indices_test": list(range(200, 400))}
    target = Target(model=forest, dataset_name="Rows", dataset_module_path=str(tmp_path / "rows.py"), **rows)
    target.save(str(tmp_path / "target"))
    assert_accuracies(audit(tmp_path, "target/model.pkl", "--trust", *QUICK), forest)


def test_probabilities_alone_as_pickles_or_as_csv_which_needs_no_trust(forest, tmp_path):
    arrays = {"proba_train": forest.predict_proba(X[:200]), "proba_test": forest.predict_proba(X[200:]), **LABELS}
    Target(**arrays).save(str(tmp_path / "target"))
    pickled = audit(tmp_path, "target", "--trust", *QUICK)
    assert_accuracies(pickled, forest)
    for name, array in arrays.items():
        np.savetxt(tmp_path / "target" / f"{name}.csv", array, delimiter=",")
    description = tmp_path / "target/target.yaml"
    description.write_text(description.read_text().replace(".pkl", ".csv"))
    assert audit(tmp_path, "target", *QUICK)["attacks"] == pickled["attacks"]


def test_a_fresh_sacroml_report_opens_with_its_curves(forest, tmp_path):
    target = Target(model=forest, **ARRAYS)
    theirs = create_attack("worstcase", output_dir=str(tmp_path), n_reps=2, n_dummy_reps=0).attack(target)
    cli(tmp_path, "export", "report.json", "--format=html", "--out=page.html")
    embedded = re.search(r'id="telltale-content">(.*?)</script>', (tmp_path / "page.html").read_text())[1]
    (run,) = json.loads(embedded)["imported"]["runs"]
    figures, curve, *_ = run["evidence"]
    tries = theirs["attack_experiment_logger"]["attack_instance_logger"].values()
    assert figures["items"][0]["value"] == pytest.approx(np.mean([one["AUC"] for one in tries]))
    assert [line["y"] for line in curve["series"]] == [one["tpr"].tolist() for one in tries]


def test_data_frames_keep_their_columns_and_named_labels(tmp_path):
    frame, names = pd.DataFrame(X, columns=list("edcba")), pd.Series(np.array(["ill", "well"])[Y])
    model = RandomForestClassifier(9, random_state=0).fit(frame[:200], names[:200])
    arrays = {"X_train": frame[:200], "y_train": names[:200], "X_test": frame[200:], "y_test": names[200:]}
    Target(model=model, **arrays).save(str(tmp_path / "target"))
    report = audit(tmp_path, "target", "--trust", *QUICK)
    assert report["model"]["testAccuracy"] == pytest.approx(model.score(frame[200:], names[200:]))
    assert report["settings"]["label"] == "label"
    assert report["references"]["trainable"]
