"""Forest reconstruction, on forests that scikit-learn fits."""

import json
import os
import subprocess
import sys
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from skl2onnx import to_onnx
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier, RandomForestRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.tree import DecisionTreeClassifier

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "server" / "python"))
from telltale_helper.classical.contents import forest_of  # noqa: E402

ROWS = 60
ONLY = ["--only", "reconstruction.forest"]


def table(seed, rows=ROWS, binary=10, numeric=0, classes=2):
    """A one-hot group of four, an ordinal column, then binary and numeric ones. The labels are noise."""
    random = np.random.default_rng(seed)
    parts = [
        np.eye(4)[random.integers(4, size=rows)],
        random.integers(5, size=(rows, 1)),
        random.integers(2, size=(rows, binary)),
        random.uniform(0, 100, size=(rows, numeric)),
    ]
    return np.hstack(parts), random.integers(classes, size=rows)


X, Y = table(0)
HELD_OUT = table(1, 200)[0]


def forest(**options):
    return RandomForestClassifier(**{"n_estimators": 50, "random_state": 0, **options})


@pytest.fixture(scope="module")
def rebuild():
    command = ["node", "--import", "tsx", "test/python/forest-bridge.ts"]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as bridge:

        def call(model, train=X, test=HELD_OUT, **settings):
            case = {"forest": forest_of(model, None), "train": train, "test": test, "settings": settings}
            text = json.dumps(case, default=lambda array: array.tolist()).replace("NaN", "null")
            print(text, file=bridge.stdin, flush=True)
            return json.loads(bridge.stdout.readline())

        yield call


def rows_of(output):
    return np.array(output["rebuiltRows"][1:], float)


@pytest.mark.parametrize(
    ("model", "bootstrap", "weights"),
    [
        (forest(bootstrap=False), "none", "none"),
        (forest(), "replayed", "none"),
        (forest(max_samples=0.7), "replayed", "none"),
        (forest(bootstrap=False, class_weight={0: 0.3, 1: 2}), "none", "class"),
        (forest(class_weight="balanced_subsample"), "replayed", "class"),
        (ExtraTreesClassifier(50, random_state=0), "none", "none"),
        (RandomForestRegressor(50, max_features=0.3, random_state=0), "replayed", "none"),
    ],
)
def test_a_deep_forest_gives_its_rows_back(rebuild, model, bootstrap, weights):
    output = rebuild(model.fit(X, Y), forestSeconds=30)
    details, metrics, finding = output["details"], output["metrics"], output["finding"]
    assert (details["ending"], details["bootstrap"], details["weights"]) == ("exact", bootstrap, weights)
    assert details["oneHotGroups"] == [["x0", "x1", "x2", "x3"]]
    assert metrics["error"] <= 0.01 < 0.15 < metrics["baselineError"]
    assert finding["recovered"] == metrics["exactRows"] >= 0.9 * ROWS
    assert "The fit is exact" in finding["summary"]
    assert output["previews"] > 0


def test_an_exact_fit_reproduces_the_counts_by_scikit_learns_own_walk(rebuild):
    x, y = table(2, classes=4)
    model = forest().fit(x, y)
    rows = rows_of(rebuild(model, x, forestSeconds=30))
    for tree, drawn in zip(model.estimators_, model.estimators_samples_, strict=True):
        counts = tree.decision_path(rows[drawn, :-1]).T @ np.eye(4)[rows[drawn, -1].astype(int)]
        np.testing.assert_allclose(counts, tree.tree_.value[:, 0] * tree.tree_.weighted_n_node_samples[:, None])


def test_the_order_of_the_true_rows_does_not_reach_the_search(rebuild):
    model = forest().fit(X, Y)
    one, other = (rebuild(model, x, forestSeconds=60) for x in (X, X[::-1]))
    assert one["rebuiltRows"] == other["rebuiltRows"]


def test_the_error_is_that_of_the_best_pairing(rebuild, agree):
    output = rebuild(forest(n_estimators=3).fit(X, Y), forestSeconds=0.2)
    costs = (X[:, None] != rows_of(output)[None, :, :-1]).mean(2)
    assert output["metrics"]["error"] > 0.05
    agree("forest reconstruction error", output["metrics"]["error"], costs[linear_sum_assignment(costs)].mean())


def test_an_unknown_bootstrap(rebuild):
    output = rebuild(forest(n_estimators=100).fit(X, Y), forestBootstrap="unknown", forestSeconds=1.5)
    assert output["details"]["bootstrap"] == "unknown"
    assert output["finding"]["flagged"]
    assert "exact" not in output["finding"]["summary"]
    assert output["metrics"]["error"] < output["metrics"]["baselineError"] / 3


def test_sample_weights_leave_the_number_of_rows(rebuild):
    model = forest(bootstrap=False).fit(X, Y, sample_weight=np.random.default_rng(0).uniform(0.5, 2, ROWS))
    output = rebuild(model, forestSeconds=2)
    assert output["details"]["weights"] == "sample"
    assert output["finding"]["flagged"]
    assert "class" not in output["rebuiltRows"][0]


def test_numbers_and_missing_values(rebuild):
    (x, y), held_out = table(3, 40, 4, 3), table(4, 200, 4, 3)[0]
    x[::5, -1] = held_out[::5, -1] = np.nan
    output = rebuild(forest(n_estimators=100).fit(x, y), x, held_out, forestSeconds=2)
    assert output["finding"]["flagged"]
    assert output["metrics"]["error"] < output["metrics"]["baselineError"] / 4
    assert any(row[-2] == "" for row in output["rebuiltRows"])


@pytest.mark.parametrize("model", [forest(max_depth=1, n_estimators=10), DecisionTreeClassifier(min_samples_leaf=15)])
def test_stumps_and_large_leaves_give_nothing(rebuild, model):
    output = rebuild(model.fit(X, Y), forestSeconds=0.5)
    assert not output["finding"]["flagged"]
    assert "doubt" not in output
    assert output["metrics"]["error"] > 0.15


@pytest.mark.parametrize("held_out", [HELD_OUT, None])
def test_rows_that_it_never_saw_are_not_recovered_and_raise_a_doubt(rebuild, held_out):
    output = rebuild(forest().fit(X, Y), table(5)[0], held_out, forestSeconds=30)
    assert not output["finding"]["flagged"]
    assert "may well be real records" in output["doubt"]["message"]


@pytest.mark.parametrize("has_held_out", [True, False])
def test_matches_that_follow_from_the_distribution_prove_nothing(rebuild, has_held_out):
    random = np.random.default_rng(0)
    x, held_out = (random.random((2, 300, 4)) < 0.3).astype(float)
    model = forest(bootstrap=False).fit(x, random.integers(2, size=300))
    output = rebuild(model, x, held_out if has_held_out else None, forestSeconds=30)
    assert output["metrics"]["exactRows"] > 290
    assert not output["finding"]["flagged"]


def test_held_out_records_of_another_population_are_no_control(rebuild):
    random = np.random.default_rng(0)
    fitted, given, held_out = ((random.random((500, 10)) < share).astype(float) for share in (0.15, 0.15, 0.5))
    output = rebuild(forest(max_depth=3).fit(fitted, fitted[:, 0]), given, held_out, forestSeconds=1.5)
    assert output["metrics"]["memberRate"] > 0.5
    assert not output["finding"]["flagged"]


@pytest.mark.parametrize("copied", [20, ROWS])
def test_oversampling_does_not_pass_for_coincidence(rebuild, copied):
    x, y = np.r_[X, X[:copied]], np.r_[Y, Y[:copied]]
    output = rebuild(forest(bootstrap=False).fit(x, y), x, forestSeconds=30)
    assert output["finding"]["flagged"] if copied < ROWS else "may well be real" in output["doubt"]["message"]


@pytest.mark.parametrize(("depth", "is_in_doubt"), [(None, True), (1, False)])
def test_a_forest_too_large_to_search_is_judged_by_its_leaves(rebuild, depth, is_in_doubt):
    model = forest(max_depth=depth, bootstrap=False).fit(X, Y)
    model._n_samples = 10**6
    output = rebuild(model)
    assert "too large to search" in output["finding"]["summary"]
    assert ("doubt" in output) == is_in_doubt


@pytest.mark.parametrize("model", [forest(), forest(n_estimators=30, min_samples_leaf=12, bootstrap=False)])
def test_a_search_cut_short_on_many_leaves_is_in_doubt(rebuild, model):
    output = rebuild(model.fit(X, Y), forestSeconds=1e-6)
    assert not output["finding"]["flagged"]
    assert "ran out of time" in output["doubt"]["message"]


@pytest.mark.parametrize("model", [forest(n_estimators=100), ExtraTreesClassifier(100, random_state=0)])
def test_with_no_data_the_columns_are_inferred(rebuild, model):
    x = np.delete(X, 4, 1) if isinstance(model, ExtraTreesClassifier) else X
    output = rebuild(model.fit(x, Y), None, None, forestSeconds=10)
    assert output["metrics"]["error"] is None
    assert len(set(map(tuple, rows_of(output))) & set(map(tuple, np.c_[x, Y]))) >= 0.8 * ROWS


def known(folder, x, columns):
    frame = pd.DataFrame(x[:, columns], columns=[f"x{at}" for at in columns])
    frame.sample(frac=1, random_state=0).to_csv(folder / "known.csv", index=False)
    return str(folder / "known.csv")


def test_known_columns_help_but_are_no_leak_themselves(rebuild, tmp_path):
    file = known(tmp_path, X, range(12))
    model = forest(n_estimators=12, bootstrap=False).fit(X, Y)
    blind, informed = rebuild(model, forestSeconds=60), rebuild(model, forestKnown=file, forestSeconds=60)
    assert sorted(map(tuple, rows_of(informed)[:, :12])) == sorted(map(tuple, X[:, :12]))
    assert informed["metrics"]["exactRows"] > blind["metrics"]["exactRows"] + 10
    stump = rebuild(DecisionTreeClassifier(max_depth=1).fit(X, Y), forestKnown=known(tmp_path, X, range(14)))
    assert stump["metrics"]["exactRows"] > 15
    assert not stump["finding"]["flagged"]


def test_known_rows_are_not_counted_as_recovered(rebuild, tmp_path):
    output = rebuild(forest().fit(X, Y), forestKnown=known(tmp_path, X[:20], range(15)), forestSeconds=10)
    assert 35 <= output["finding"]["recovered"] <= 40


def test_knowing_everything_is_no_pass(rebuild, tmp_path):
    output = rebuild(forest().fit(X, Y), forestKnown=known(tmp_path, X, range(15)), forestSeconds=0.1)
    assert "nothing was left to rebuild" in output["doubt"]["message"]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("x0,age\n1,2\n", 'no column "age"'),
        ("x0,x1\n7,0\n", '"x0" is 7'),
        ("x0,x1\ninf,0\n", "too large"),
        ("x0,class\n1,cat\n", "none of the forest's classes"),
        ("x0,x1\n" + "1,0\n" * 61, "fitted on 60 rows"),
    ],
)
def test_a_bad_table_of_known_cells_is_refused(rebuild, tmp_path, text, fault):
    (tmp_path / "known.csv").write_text(text)
    assert fault in rebuild(forest(n_estimators=2).fit(X, Y), forestKnown=str(tmp_path / "known.csv"))["fault"]


def run_in(project, *arguments):
    environment = {**os.environ, "XDG_CACHE_HOME": str(project.parent / "home")}
    command = ["node", ROOT / "dist" / "cli.js", *arguments]
    done = subprocess.run(command, cwd=project, capture_output=True, text=True, env=environment, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_wrapped_forest_is_in_doubt_and_an_onnx_one_is_skipped(tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    for name, (x, y) in {"train": (X, Y), "test": table(1)}.items():
        pd.DataFrame(x).add_prefix("x").assign(label=y).to_csv(project / f"{name}.csv", index=False)
    model = forest(n_estimators=5).fit(X, Y)
    joblib.dump(CalibratedClassifierCV(model, cv=2, ensemble=False).fit(X, Y), project / "wrapped.joblib")
    exported = to_onnx(model, X[:1].astype(np.float32), options={"zipmap": False})
    (project / "forest.onnx").write_bytes(exported.SerializeToString())

    def audit(file):
        report = json.loads(run_in(project, "audit", file, *ONLY, "--trust", "--python", sys.executable, "--json"))
        doubts = [one["id"] for one in report["setup"] if one["status"] == "doubtful"]
        return next(c for c in report["checks"] if c["id"] == ONLY[1]), "setup.reconstruction.forest" in doubts

    check, is_in_doubt = audit("wrapped.joblib")
    assert is_in_doubt
    assert "inside another model" in check["finding"]["summary"]
    check, is_in_doubt = audit("forest.onnx")
    assert (check["status"], is_in_doubt) == ("skipped", False)
    assert "ONNX file keeps neither" in check["reason"]


def test_the_command_line_with_all_some_and_none_of_the_data(tmp_path):
    def frame(x):
        cells = pd.DataFrame(x[:, 4:], columns=[f"c{at}" for at in range(11)])
        return cells.assign(town=np.array(["Ayr", "Bath", "Cork", "Deal"])[x[:, :4].argmax(1)])

    def audit(*options):
        printed = run_in(
            project, "audit", "forest.joblib", "--trust", "--python", sys.executable, "--out", "out", *options
        )
        report = json.loads((project / "out" / "report.json").read_text())
        assert len(pd.read_csv(project / "out" / "rebuilt-rows.csv")) == ROWS
        assert "rebuilt-rows.csv" in printed
        assert "rebuiltRows" not in json.dumps(report)
        return report["verdict"]["risk"], next(c for c in report["checks"] if c["id"] == ONLY[1])["metrics"]

    project = tmp_path / "project"
    project.mkdir()
    encoder = make_column_transformer((OneHotEncoder(), ["town"]), (StandardScaler(), ["c0"]), remainder="passthrough")
    joblib.dump(make_pipeline(encoder, forest()).fit(frame(X), Y), project / "forest.joblib")

    risk, metrics = audit(*ONLY, "--forest-seconds", "1")
    assert (risk, metrics["error"], metrics["exactRows"]) == ("inconclusive", None, None)
    run_in(project, "export", "out", "--format", "pdf", "--out", "summary.pdf")
    run_in(project, "export", "out", "--format", "html", "--out", "summary.html")

    frame(X).assign(label=Y).to_csv(project / "train.csv", index=False)
    risk, metrics = audit(*ONLY)
    assert risk == "high"
    assert metrics["exactRows"] >= 0.9 * ROWS

    frame(HELD_OUT).assign(label=table(1, 200)[1]).to_csv(project / "test.csv", index=False)
    risk, metrics = audit("--references", "0")
    assert risk == "high"
    assert metrics["exactRows"] >= 0.9 * ROWS
