"""Speech features, auditor, sound and CTC loss beside RapidFuzz, pandas, scikit-learn, SciPy and PyTorch."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
import torch
from rapidfuzz.distance import LCSseq, Levenshtein
from scipy.io import wavfile
from scipy.signal import resample_poly
from sklearn import metrics
from sklearn.ensemble import RandomForestClassifier

MEMBERS, OTHERS = 200, 150
TRUTH = np.arange(MEMBERS + OTHERS) < MEMBERS


def call(name: str, argument: object) -> Any:
    command = ["node", "--import", "tsx", "test/python/speech-bridge.ts"]
    request = json.dumps([name, argument])
    return json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[2], input=request, text=True))


def crowds(prefix: str) -> list[dict[str, object]]:
    return [
        {"prefix": f"{prefix}m", "speakers": MEMBERS, "errors": 0.12},
        {"prefix": f"{prefix}n", "speakers": OTHERS, "errors": 0.2},
    ]


@pytest.fixture(scope="module")
def audit() -> Any:
    return call("audit", {"target": crowds("t"), "shadow": crowds("s")})


def test_features_of_an_utterance(audit, agree):
    ours, theirs = [], []
    for one in audit["utterances"]:
        said, heard = one["truth"], one["predicted"]
        errors = Levenshtein.distance(said.split(), heard.split()) / len(said.split())
        shared = LCSseq.similarity(said, heard)
        theirs.append([errors, 1 - shared / len(said), 1 - shared / len(heard), len(said) / one["seconds"]])
        ours.append([one[name] for name in ("wordErrorRate", "missing", "added", "speed")])
    agree("Word errors and missing and added characters (RapidFuzz)", ours, theirs)


def test_statistics_of_a_speaker(audit, agree):
    by_speaker = pd.DataFrame(audit["utterances"]).groupby("speaker", sort=False)[audit["features"]]
    theirs = by_speaker.agg(["sum", "max", "min", "mean", "median", "std", "var"])
    agree("A speaker's statistics (pandas)", audit["table"], theirs.to_numpy().ravel(), within=1e-5)


def test_auditor(audit, agree, as_strong):
    target, shadow = (np.reshape(audit[name], (len(TRUTH), -1)) for name in ("table", "shadowTable"))
    peer = RandomForestClassifier(100, random_state=0).fit(shadow, TRUTH).predict_proba(target)[:, 1]
    theirs = metrics.roc_auc_score(TRUTH, peer)
    as_strong("speaker auditor (scikit-learn)", metrics.roc_auc_score(TRUTH, audit["chances"]), theirs, noise=0.03)
    # It learns from two fifths as many speakers.
    assert metrics.roc_auc_score(TRUTH, audit["crossValidated"]) > theirs - 0.08

    scorers = {
        "accuracy": metrics.accuracy_score,
        "balancedAccuracy": metrics.balanced_accuracy_score,
        "precision": metrics.precision_score,
        "recall": metrics.recall_score,
        "f1": metrics.f1_score,
    }
    answers = np.array(audit["chances"]) > 0.5
    ours = [audit["decisions"][name] for name in scorers]
    agree("The auditor's decisions (scikit-learn)", ours, [score(TRUTH, answers) for score in scorers.values()])


def test_reading_and_resampling(tmp_path, agree):
    forms = [(8000, "u1", 128, 128), (16_000, "i2", 2**15, 0), (22_050, "i4", 2**31, 0), (44_100, "f4", 1, 0)]
    files, theirs = [], []
    for rate, kind, scale, silence in [*forms, (48_000, "f8", 1, 0)]:
        stored = (np.random.default_rng(rate).uniform(-0.9, 0.9, (2000, 2)) * scale + silence).astype(kind)
        files.append(str(tmp_path / f"{rate}.wav"))
        wavfile.write(files[-1], rate, stored)
        theirs.append(resample_poly((stored.astype(float).mean(axis=1) - silence) / scale, 16_000, rate))
    agree("Mixed and resampled sound (SciPy)", np.concatenate(call("sounds", files)), np.concatenate(theirs))


def test_ctc_loss(agree):
    logits = 4 * torch.randn(30, 6, dtype=torch.float64, generator=torch.Generator().manual_seed(0))
    spellings = [[1], [2, 2, 2], [1, 2, 3, 3, 5, 4, 1], [1, 2] * 15]
    theirs = [
        -torch.nn.functional.ctc_loss(logits.log_softmax(1), torch.tensor(one), (30,), (len(one),), reduction="sum")
        for one in spellings
    ]
    agree("CTC loss (PyTorch)", call("likelihoods", {"logits": logits.tolist(), "spellings": spellings}), theirs)
