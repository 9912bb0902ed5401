"""Rewrites the arrays of a SACRO-ML target as files that Telltale reads without Python."""

from __future__ import annotations

import importlib.util
import pickle
import re
import sys
from pathlib import Path
from typing import Any

from .errors import Refusal, loading, refusing, require

SETS = ("train", "test")


def run(request: dict[str, Any]) -> dict[str, Any]:
    require("numpy")
    files = {name: Path(path) for name, path in request["files"].items()}
    module = files.pop("dataset_module", None)
    arrays = {name: _load(path) for name, path in files.items()}
    if module:
        with refusing("Its dataset module failed", "Check that SACRO-ML can load this target with the same Python."):
            handler = _handler(module, request["dataset"])
            sets = _subsets(handler, [arrays[f"indices_{name}"] for name in SETS])
    else:
        inputs = "X" if "X_train" in arrays else "proba"
        sets = [(arrays[f"{inputs}_{name}"], arrays[f"y_{name}"]) for name in SETS]
    with refusing("Its arrays are not records with labels", "Save the target again with NumPy arrays."):
        label = _label_name(getattr(sets[0][0], "columns", []))
        train, test = (_save(Path(request["folder"]), name, label, *sets[at]) for at, name in enumerate(SETS))
    return {"train": train[0], "test": test[0], "features": train[1], "label": label}


def _load(path: Path) -> Any:
    import numpy as np

    with loading():
        # Telltale asks for permission for every file but these.
        if path.name.endswith(".csv"):
            cells = np.loadtxt(path, str, delimiter=",", comments=None, ndmin=2, encoding="utf-8-sig")
            try:
                return np.where(cells == "", "nan", cells).astype(float)
            except ValueError:
                return cells
        with path.open("rb") as stream:
            return pickle.load(stream)


def _handler(module: Path, name: str) -> Any:
    spec = importlib.util.spec_from_file_location("sacroml_dataset", module)
    if spec is None or spec.loader is None:
        raise Refusal("Its dataset module is not a Python file.", "Save the target again.")
    loaded = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile(module.read_bytes(), str(module), "exec"), loaded.__dict__)  # No cached bytecode: the yes is for this.
    return getattr(loaded, name)()


def _subsets(handler: Any, indices: list[Any]) -> list[tuple[Any, Any]]:
    import numpy as np

    if hasattr(handler, "get_subset"):
        records, labels = handler.get_data()
        return [handler.get_subset(records, labels, rows) for rows in indices]
    dataset = handler.get_dataset()
    sets = []
    for rows in indices:
        batches = list(handler.get_dataloader(dataset, rows))
        records, labels = (np.concatenate([batch[part].cpu().numpy() for batch in batches]) for part in (0, 1))
        sets.append((records, labels))
    return sets


def _label_name(columns: Any) -> str:
    """Telltale matches names whatever their case and spacing, so it must be unlike every column in more than those."""
    taken = {re.sub(r"[\W_]+", "", str(column).lower()) for column in columns}
    name = "label"
    while name.replace("_", "") in taken:
        name = f"true_{name}"
    return name


def _save(folder: Path, name: str, label: str, records: Any, labels: Any) -> tuple[str, list[str]]:
    """Returns the file and the names of its inputs. A data frame keeps its columns, which a pipeline may ask for."""
    import numpy as np

    records = records.toarray() if hasattr(records, "toarray") else records
    labels = np.asarray(labels)
    labels = labels.astype(str) if labels.dtype == object else labels
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    if len(records) != len(labels):
        raise Refusal(f"Its {name} set has {len(records)} records and {len(labels)} labels.", "Save the target again.")
    if hasattr(records, "columns"):
        path = folder / f"{name}.csv"
        records.assign(**{label: labels}).to_csv(path, index=False)
        return str(path), [str(column) for column in records.columns]
    records = np.asarray(records)
    path = folder / f"{name}.npz"
    np.savez(path, x=records.astype(float) if records.dtype.kind in "OU" else records, **{label: labels})
    return str(path), ["x"]
