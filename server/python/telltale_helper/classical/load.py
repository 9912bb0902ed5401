"""Gives every kind of classical model the interface of a scikit-learn estimator."""

from __future__ import annotations

import codecs
import sys
from collections.abc import Iterator
from typing import Any

from ..errors import WITHOUT_CONVERSION, Refusal, loading, require
from ..job import Job


def estimator_of(job: Job, saved: Any) -> Any:
    """`saved` is what a pickle held. A search stands for the model that it chose."""
    if job.format in ("xgboost", "lightgbm"):
        require(job.format, "sklearn")
        with loading():
            saved = _booster(job)
    if isinstance(saved, (dict, list, tuple)):
        saved = _sole_model(saved)
    saved = getattr(saved, "best_estimator_", saved)
    if type(saved).__name__ == "Booster":
        from .boosters import wrapped

        return wrapped(saved, has_settings=job.format != "xgboost")
    if not hasattr(saved, "predict") or not hasattr(saved, "get_params"):
        raise Refusal(f"It holds a {type(saved).__name__}, which is not a model that predicts.", "Choose the model.")
    if hasattr(saved, "steps"):
        name, last = saved.steps[-1]
        saved.steps[-1] = name, getattr(last, "best_estimator_", last)
    return saved


def _booster(job: Job) -> Any:
    if job.format == "lightgbm":
        import lightgbm

        return lightgbm.Booster(model_str=job.file.read_text(encoding="utf-8-sig"))
    import xgboost

    return xgboost.Booster(model_file=bytearray(job.file.read_bytes().removeprefix(codecs.BOM_UTF8)))


def _sole_model(bundle: Any) -> Any:
    parts = list(bundle.values() if isinstance(bundle, dict) else bundle)
    models = [part for part in parts if hasattr(part, "predict")]
    steps = [part for part in parts if hasattr(part, "transform") and not hasattr(part, "predict")]
    steps = [step for step in steps if type(step).__name__ != "LabelEncoder"]
    if len(models) == 1 and not steps:
        return models[0]
    names = ", ".join(type(part).__name__ for part in [*steps, *models]) or "no model"
    raise Refusal(
        f"It is a {type(bundle).__name__} that holds {names}.", "Save one model, or one Pipeline of its steps."
    )


def last_step(model: Any) -> Any:
    return last_step(model.steps[-1][1]) if hasattr(model, "steps") else model


def parts_of(model: Any) -> Iterator[Any]:
    """The model and the fitted steps within it."""
    yield model
    for holder in ("steps", "transformers_" if hasattr(model, "transformers_") else "transformers", "transformer_list"):
        for entry in getattr(model, holder, []):
            yield from parts_of(entry[1])


def library_of(estimator: Any) -> str:
    return next((name for name in ("xgboost", "lightgbm") if _is_from(estimator, name)), "scikit-learn")


def _is_from(estimator: Any, library: str) -> bool:
    is_own = type(estimator).__module__.split(".")[0] == library
    return library in sys.modules and (is_own or getattr(estimator, "library", None) == library)


def is_classifier(model: Any) -> bool:
    return hasattr(last_step(model), "classes_")


def is_plain_two_class_svm(model: Any) -> bool:
    """Its ONNX form scores the second class first, and Telltale reads it so."""
    last = last_step(model)
    return (
        hasattr(last, "support_vectors_") and len(getattr(last, "classes_", [])) == 2 and not has_probabilities(model)
    )


def has_probabilities(model: Any) -> bool:
    return hasattr(last_step(model), "predict_proba")


def scores_of(model: Any, records: Any) -> Any:
    """Records by outputs, in the order of `classes_`: probabilities, else decision scores or predicted values."""
    import numpy as np

    if not is_classifier(model):
        return np.asarray(model.predict(records), np.float64).reshape(len(records), -1)
    scores = (model.predict_proba if has_probabilities(model) else model.decision_function)(records)
    if isinstance(scores, list):
        raise Refusal("It predicts several labels for each record.", WITHOUT_CONVERSION)
    return np.stack([-scores, scores], 1) if scores.ndim == 1 else np.asarray(scores, np.float64)
