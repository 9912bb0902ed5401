"""Bare boosters, which have no scikit-learn wrapper, made to look like estimators."""

from __future__ import annotations

import json
import statistics
from typing import Any

import numpy as np

from ..errors import WITHOUT_CONVERSION, Refusal

XGBOOST_SETTINGS = {
    **dict.fromkeys(("max_depth", "max_leaves", "max_bin"), int),
    **dict.fromkeys(("learning_rate", "min_child_weight", "gamma", "subsample", "reg_alpha", "reg_lambda"), float),
    **dict.fromkeys(("colsample_bytree", "colsample_bylevel", "colsample_bynode"), float),
}
#: A reference has no validation set to stop on, and takes its rounds and threads from Telltale.
NOT_FOR_REFITS = ("early_stopping", "num_iterations", "n_estimators", "num_threads", "n_jobs", "metric", "seed")


def wrapped(booster: Any, has_settings: bool) -> Any:
    if type(booster).__module__.startswith("lightgbm"):
        return LightGbmBooster(booster)
    import xgboost

    config = json.loads(booster.save_config())["learner"]
    objective = config["objective"]["name"]
    if objective.startswith(("rank:", "survival:")) or objective in ("binary:logitraw", "binary:hinge"):
        raise Refusal(f'Its objective, "{objective}", gives no probabilities or values to audit.', WITHOUT_CONVERSION)
    model: Any = xgboost.XGBClassifier() if objective.startswith(("binary:", "multi:")) else xgboost.XGBRegressor()
    model.load_model(booster.save_raw("ubj"))
    recorded = {"objective": objective, "n_estimators": booster.num_boosted_rounds()}
    if has_settings:
        trained = config["gradient_booster"].get("tree_train_param", {})
        recorded.update({name: kind(trained[name]) for name, kind in XGBOOST_SETTINGS.items() if name in trained})
    # XGBoost's own files drop the training settings, and its defaults must not be reported in their place.
    vars(model).update(recorded_=recorded, **recorded, **({} if has_settings else _settings_from_trees(booster)))
    return model


def _settings_from_trees(booster: Any) -> dict[str, Any]:
    """Estimates for refitting. A split's weight is its leaves' mean, taken before the learning rate shrinks them."""
    saved = json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]
    rates, deepest, lightest = [], 1, []
    for tree in saved.get("gbtree", saved)["model"].get("trees", []):
        lefts, values = tree["left_children"], tree["split_conditions"]
        covers, depths = tree["sum_hessian"], {0: 0}
        for node, children in enumerate(zip(lefts, tree["right_children"])):  # noqa: B905
            if children[0] < 0 or node not in depths:
                continue
            depths.update(dict.fromkeys(children, depths[node] + 1))
            lightest += [covers[child] for child in children]
            whole = tree["base_weights"][node] * (covers[node] + 1)
            if all(lefts[child] < 0 for child in children) and abs(whole) > 1e-3:
                rates.append(sum(values[child] * (covers[child] + 1) for child in children) / whole)
        deepest = max(deepest, *depths.values())
    rate = statistics.median(rates) if rates else 0
    return {
        "max_depth": deepest,
        "min_child_weight": min(lightest, default=1),
        "learning_rate": rate if rate > 0 else None,
    }


class LightGbmBooster:
    library = "lightgbm"

    def __init__(self, booster: Any) -> None:
        self.booster_ = booster
        self.n_features_in_ = booster.num_feature()
        self.objective = booster.dump_model(num_iteration=1).get("objective", "custom").split()[0]
        if self.objective.startswith(("binary", "multiclass")):
            self.classes_ = np.arange(max(2, booster.num_model_per_iteration()))

    def get_params(self, deep: bool = False) -> dict[str, Any]:
        return {**self.booster_.params, "n_estimators": self.booster_.current_iteration()}

    def predict(self, records: Any) -> Any:
        return self.booster_.predict(records)

    def predict_proba(self, records: Any) -> Any:
        scores = self.predict(records)
        return np.stack([1 - scores, scores], 1) if scores.ndim == 1 else scores

    def refitted(self, records: Any, answers: Any, seed: int) -> LightGbmBooster:
        import lightgbm

        settings = {name: value for name, value in self.booster_.params.items() if not name.startswith(NOT_FOR_REFITS)}
        settings.update(seed=seed, num_threads=1, verbosity=-1)
        rounds = self.booster_.best_iteration if self.booster_.best_iteration > 0 else self.booster_.current_iteration()
        return LightGbmBooster(lightgbm.train(settings, lightgbm.Dataset(records, answers), rounds))
