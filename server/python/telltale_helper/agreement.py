"""Checks that the ONNX model answers as the original does."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime

from .channel import progress
from .errors import WITHOUT_CONVERSION, Refusal

TOLERANCE = 1e-3


def onnx_outputs(file: Path, feeds: dict[str, Any]) -> list[Any]:
    return onnx_runner(file)(feeds)


def onnx_runner(file: Path) -> Callable[[dict[str, Any]], list[Any]]:
    progress("Checking the conversion")
    onnxruntime.set_default_logger_severity(4)
    session = onnxruntime.InferenceSession(str(file), providers=["CPUExecutionProvider"])
    return lambda feeds: list(session.run(None, {taken.name: feeds[taken.name] for taken in session.get_inputs()}))


def require_agreement(original: Any, converted: Any, spared: float = 0) -> None:
    """`spared` is the share of records that may differ, because float32 moves a few across a split or a tie."""
    expected, found = (np.asarray(values, np.float64) for values in (original, converted))
    if expected.size != found.size:
        problem = f"Its ONNX form gives outputs of shape {found.shape}, where the model gives {expected.shape}."
        raise Refusal(problem, WITHOUT_CONVERSION)
    expected, found = (values.reshape(len(np.atleast_1d(expected)), -1) for values in (expected, found))
    finite = expected[np.isfinite(expected)]
    if finite.size == 0:
        raise Refusal("It answers NaN or infinity to every input tried.", "Check that its training did not diverge.")
    close = np.isclose(found, expected, rtol=1e-5, atol=TOLERANCE * max(finite.std(), 1e-6), equal_nan=True)
    differing = int((~close.all(axis=1)).sum())
    if differing > spared * len(expected):
        largest = np.nan_to_num(np.abs(found - expected)).max()
        problem = (
            f"Its ONNX form answers differently on {differing} of {len(expected)} inputs tried "
            f"(by up to {largest:.2g}), so an audit would describe another model."
        )
        raise Refusal(problem, WITHOUT_CONVERSION)
