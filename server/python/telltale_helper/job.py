"""What a conversion is given, and what it gives back."""

from __future__ import annotations

import json
import math
import numbers
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .workspace.modules import UserCode
from .workspace.search import Workspace


class Job:
    def __init__(self, request: dict[str, Any]) -> None:
        self.file, self.format = Path(request["file"]), request["format"]
        self.folder = Path(request.get("folder", ""))
        self.model_class: str | None = request.get("modelClass")
        self.model_arguments: dict[str, Any] = request.get("modelArguments") or {}
        self.input_shape: list[int] | None = request.get("inputShape")
        #: A few training records, by column or array: `name`, `shape`, `isNumeric` and perhaps `values`.
        self.fields: list[dict[str, Any]] = request.get("sample", {}).get("fields", [])
        self.is_resized: bool = request.get("sample", {}).get("isResized", False)
        workspace = Workspace(self.file, Path(request["workspace"]), request.get("modelSource"))
        self.code = UserCode(workspace, request["sources"])

    @property
    def onnx_file(self) -> Path:
        return self.folder / "model.onnx"

    def hand_over(self, name: str, content: object) -> None:
        (self.folder / name).write_text(json.dumps(content, allow_nan=False), encoding="utf-8")


@dataclass
class Converted:
    library: str
    estimator: str
    hyperparameters: dict[str, Any] = field(default_factory=dict)
    is_pipeline: bool = False
    weights: int | None = None
    #: The columns that its one input takes, in order, where the model knows them.
    features: list[str] | None = None


def plain(value: Any) -> str | float | bool | None:
    """A hyperparameter as JSON holds it."""
    if value is None or isinstance(value, (bool, str)):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, (list, tuple)) and all(isinstance(item, numbers.Real) for item in value):
        return ",".join(map(str, value))
    return str(getattr(value, "__name__", type(value).__name__))
