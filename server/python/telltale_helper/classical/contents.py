"""What a fitted estimator holds of its training data and its ONNX form does not. See server/models/origin.ts."""

from __future__ import annotations

import contextlib
from typing import Any

import numpy as np


def forest_of(estimator: Any, feature_names: list[str] | None) -> dict[str, Any] | None:
    from sklearn.ensemble._forest import BaseForest

    members = estimator.estimators_ if isinstance(estimator, BaseForest) else [estimator]
    if not hasattr(members[0], "tree_") or estimator.n_outputs_ > 1:
        return None
    bagging = bool(getattr(estimator, "bootstrap", False))
    first = members[0].tree_
    records = getattr(estimator, "_n_samples", first.weighted_n_node_samples[0] if bagging else first.n_node_samples[0])
    draws: list[Any] = [None] * len(members)
    if bagging:
        # scikit-learn replays the draws from version 1.4 on.
        with contextlib.suppress(AttributeError):
            draws = [np.bincount(rows, minlength=int(records)).tolist() for rows in estimator.estimators_samples_]
    classes = getattr(estimator, "classes_", None)
    return {
        "records": int(records),
        "featureCount": int(first.n_features),
        "featureNames": feature_names,
        "classes": None if classes is None else [str(label) for label in classes.tolist()],
        "bagging": bagging,
        "trees": [_tree(member.tree_, classes is not None, draws[at]) for at, member in enumerate(members)],
    }


def _tree(tree: Any, is_classifier: bool, draws: list[int] | None) -> dict[str, Any]:
    weights, values = tree.weighted_n_node_samples[:, None], tree.value[:, 0]
    # Older versions store counts, and newer ones shares.
    counts = values / values.sum(1, keepdims=True) * weights if is_classifier else weights
    largest = np.finfo(np.float32).max
    return {
        "left": tree.children_left.tolist(),
        "right": tree.children_right.tolist(),
        "feature": tree.feature.tolist(),
        "threshold": np.clip(tree.threshold, -largest, largest).tolist(),
        **({"missingLeft": tree.missing_go_to_left.tolist()} if hasattr(tree, "missing_go_to_left") else {}),
        "samples": tree.n_node_samples.tolist(),
        "counts": np.nan_to_num(counts).round(9).tolist(),
        "draws": draws,
    }


def stored_rows_of(estimator: Any) -> dict[str, Any] | None:
    rows = getattr(estimator, "support_vectors_", getattr(estimator, "_fit_X", None))
    if rows is None:
        return None
    indices = getattr(estimator, "support_", None)
    dense = rows.toarray() if hasattr(rows, "toarray") else np.asarray(rows)
    return {"rows": dense.astype(float).tolist(), "indices": None if indices is None else indices.tolist()}
