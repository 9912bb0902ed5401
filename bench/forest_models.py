"""Fits forests on samples of the DRAFT tables, and writes each as JSON: what the helper reads of it, and its rows."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier

sys.path.insert(0, str(Path(__file__).parents[1] / "server" / "python"))
from telltale_helper.classical.contents import forest_of


def main(tables: Path, folder: Path, names: list[str]) -> None:
    """Each name reads `table.rows.bagging.seed`, with bagging 0 or 1."""
    for name in names:
        table, rows, bagging, seed = name.split(".")
        data = np.loadtxt(tables / f"{table}.csv", delimiter=",", skiprows=1)
        sample = np.random.default_rng(int(seed)).permutation(data)[: int(rows)]
        model = RandomForestClassifier(100, bootstrap=bagging == "1", random_state=int(seed))
        model.fit(sample[:, :-1], sample[:, -1])
        (folder / name).write_text(json.dumps({"forest": forest_of(model, None), "records": sample[:, :-1].tolist()}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:])
