"""How an estimator is fed: one matrix of numbers, or a column at a time where it picks columns or takes text."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..errors import WITHOUT_CONVERSION, Refusal
from .load import last_step, parts_of

#: The texts that pandas reads as missing.
MISSING = {"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "#N/A", "<NA>"}


class Inputs:
    def __init__(self, model: Any) -> None:
        self.names = _feature_names(model)
        self.width = len(self.names) if self.names else getattr(model, "n_features_in_", 0)
        if not self.width:
            raise Refusal("It is not fitted, or does not take a table.", f"Save it after fit(). {WITHOUT_CONVERSION}")
        #: For each column that an encoder reads, the values that it knows.
        self.categories: dict[int, list[Any]] = {}
        #: For each column that a scaler reads, its centre and spread.
        self.scales: dict[int, tuple[float, float]] = {}
        self._follow(model, list(range(self.width)))
        self.text = {at for at, known in self.categories.items() if any(isinstance(value, str) for value in known)}
        picks_columns = any(hasattr(part, "transformers_") for part in parts_of(model))
        self.by_column = bool(self.text) or (picks_columns and self.names is not None)
        self.takes_frame = hasattr(model, "feature_names_in_")

    @property
    def columns(self) -> list[str]:
        return self.names or [f"x{at}" for at in range(self.width)]

    def feeds(self, columns: list[Any]) -> dict[str, Any]:
        if not self.by_column:
            return {"input": np.stack(columns, 1).astype(np.float32)}
        kinds = [object if at in self.text else np.float32 for at in range(self.width)]
        return {name: np.asarray(columns[at], kinds[at]).reshape(-1, 1) for at, name in enumerate(self.columns)}

    def table(self, columns: list[Any]) -> Any:
        """The records as the estimator itself takes them."""
        cells = [
            np.array([np.nan if text in MISSING - set(self.categories[at]) else text for text in column], object)
            if at in self.text
            else np.asarray(column, np.float64)
            for at, column in enumerate(columns)
        ]
        if not self.takes_frame:
            return np.stack(cells, 1)
        import pandas

        return pandas.DataFrame(dict(zip(self.columns, cells)))  # noqa: B905

    def _follow(self, step: Any, places: list[int]) -> bool:
        """Notes what a step knows of the input columns. True if they come out of it as they went in."""
        if hasattr(step, "steps"):
            return all(self._follow(inner, places) for _, inner in step.steps)
        if hasattr(step, "transformers_"):
            for name, inner, _ in step.transformers_:
                self._follow(inner, [places[at] for at in step._transformer_to_input_indices[name]])
        elif hasattr(step, "categories_"):
            self.categories.update({places[at]: known.tolist() for at, known in enumerate(step.categories_)})
        elif hasattr(step, "scale_") and step.scale_ is not None:
            is_range = hasattr(step, "data_min_")
            centre = (step.data_min_ + step.data_max_) / 2 if is_range else getattr(step, "mean_", None)
            spread = step.data_range_ / 4 if is_range else step.scale_
            self.scales.update({p: (0 if centre is None else centre[at], spread[at]) for at, p in enumerate(places)})
        return step in (None, "passthrough") or len(getattr(step, "statistics_", [])) == len(places)


def _feature_names(model: Any) -> list[str] | None:
    names = getattr(model, "feature_names_in_", None)
    if names is None and model is last_step(model) and hasattr(model, "booster_"):
        names = model.booster_.feature_name()
    if names is None or all(re.fullmatch(r"Column_\d+", name) for name in names):
        return None
    return [str(name) for name in names]
