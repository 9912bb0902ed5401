"""Finds, by reading alone, the code that builds a checkpoint's network and the files that it imports."""

from __future__ import annotations

import ast
import hashlib
import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from .source import bytes_of, calls_in, flattened, last_name, tree_of

MOST_FILES, MOST_FOLDERS, LARGEST_FILE = 2000, 5000, 20_000_000
NOT_OWN_CODE = {"node_modules", "site-packages", "__pycache__", "wandb", "mlruns"}
#: A folder of outputs is often named after its library, and must not be taken for it.
LIBRARIES = {"torch", "torchvision", "numpy", "sklearn", "xgboost", "lightgbm", "keras", "lightning", "collections"}
NETWORK_BASE = re.compile(r"(?<!Data)Module$|^Sequential$|Model$|Net$")
LIBRARY_NETWORK = re.compile(r"\bSequential$|\bmodels\.\w+$|create_model$|^(?:resnet|vgg|densenet|\w+net_[vb])\d")
WEIGHT_NAME = re.compile(r"(?:(?:module|_orig_mod|_module)\.)*(\w+)\.(?:.*\.)?(?:\w*weight\w*|bias)")


class Candidate(NamedTuple):
    #: The share of the checkpoint's layers that it is seen to have.
    fit: float
    name: str
    path: Path


class Workspace:
    def __init__(self, checkpoint: Path, root: Path, source: str | None) -> None:
        self.checkpoint, self.root = checkpoint, root
        self.source = Path(source) if source else None

    @cached_property
    def files(self) -> list[Path]:
        """Scripts and notebooks, those nearest the checkpoint first."""
        found: dict[Path, None] = {}
        for start in self._upwards(self.checkpoint):
            for visited, (folder, folders, names) in enumerate(os.walk(start)):
                if visited > MOST_FOLDERS or len(found) > MOST_FILES:
                    break
                is_environment = "pyvenv.cfg" in names or "conda-meta" in folders
                folders[:] = sorted(f for f in folders if not (is_environment or f[0] == "." or f in NOT_OWN_CODE))
                paths = (Path(folder, name) for name in sorted(names) if name.endswith((".py", ".ipynb")))
                found.update((path, None) for path in paths if path.is_file() and path.stat().st_size < LARGEST_FILE)
        return [path for path in found if os.access(path, os.R_OK)]

    def builders(self, strings: set[str], wanted: str | None) -> list[Candidate]:
        """Classes, functions and variables that may give a network with these weights, the likeliest first."""
        layers = {match[1] for match in map(WEIGHT_NAME.fullmatch, strings) if match}
        paths = [self.source] if self.source else self.mentioning(wanted.split(".")[-1] if wanted else "torch")
        found = [
            Candidate(_fit(layers, owned), name, path)
            for path in paths
            for name, owned in dict(_builders_in(tree_of(path), wanted)).items()
            if wanted in (None, name)
        ]
        return sorted(found, key=lambda candidate: -candidate.fit)

    def scripts_defining(self, names: set[str], strings: set[str]) -> list[Candidate]:
        """The files that may have been `__main__` when a pickle was saved."""
        layers_saved, found = strings | {"training"}, []
        for path in [self.source] if self.source else self.mentioning(min(names).split(".")[0]):
            body = flattened(tree_of(path).body)
            defined = {node.name: node for node in body if isinstance(node, (ast.ClassDef, ast.FunctionDef))}
            needed = sorted({name.split(".")[0] for name in names})
            if all(name in defined for name in needed):
                layers = {layer for name in needed for layer in _layers_of(defined[name])}
                found.append(Candidate(1 / (1 + len(layers - layers_saved)), needed[0], path))
        return sorted(found, key=lambda candidate: -candidate.fit)

    def mentioning(self, word: str) -> list[Path]:
        return [path for path in self.files if word.encode() in bytes_of(path)]

    def locate(self, module: str, importer: Path | None = None, level: int = 0) -> Path | None:
        """A module's file, or a package's folder, looked for as a script in the workspace would."""
        parts = module.split(".") if module else []
        if not all(part.isidentifier() for part in parts):
            return None
        if level and importer:
            folders = [importer.parents[level - 1]]
        elif not parts or parts[0] in LIBRARIES:
            return None
        else:
            starts = [start for start in (importer, self.source, self.checkpoint) if start]
            folders = [*(folder for start in starts for folder in self._upwards(start)), self.root / "src"]
            if importer is None:
                folders += [path.parent for path in self.files]
        for folder in dict.fromkeys(folders):
            place = folder.joinpath(*parts)
            if parts and place.with_suffix(".py").is_file():
                return place.with_suffix(".py")
            if place.is_dir() and any(place.glob("*.py")):
                return place
        return None

    def files_of(self, module: str, importer: Path | None = None, level: int = 0) -> list[Path]:
        place = self.locate(module, importer, level)
        file = place / "__init__.py" if place and place.is_dir() else place
        return [file] if file and file.is_file() else []

    def with_imports(self, paths: list[Path]) -> dict[str, str]:
        """These files and all that they import from the workspace, with their hashes."""
        found = list(dict.fromkeys(paths))
        for path in found:
            for module, level in _imports_in(tree_of(path)):
                found += [file for file in self.files_of(module, path, level) if file not in found]
        return {str(path): sha256_of(path) for path in found}

    def _upwards(self, file: Path) -> list[Path]:
        return [folder for folder in file.parents if folder.is_relative_to(self.root)] or [file.parent, self.root]


def sha256_of(path: Path) -> str:
    return hashlib.sha256(bytes_of(path)).hexdigest()


def _imports_in(tree: ast.Module) -> Iterator[tuple[str, int]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, 0) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module or "", node.level
            yield from ((f"{node.module or ''}.{alias.name}".lstrip("."), node.level) for alias in node.names)


def _builders_in(tree: ast.Module, wanted: str | None) -> Iterator[tuple[str, set[str]]]:
    """Each with the names of its layers, where "0" stands for the numbered layers of a Sequential."""
    classes: dict[str, set[str]] = {}
    for node in flattened(tree.body):
        if isinstance(node, ast.ClassDef):
            bases = [last_name(base) for base in node.bases]
            has_forward = any(getattr(member, "name", "") == "forward" for member in node.body)
            if has_forward or node.name == wanted or any(b in classes or NETWORK_BASE.search(b) for b in bases):
                inherited = [classes.get(base, {"0"} if base == "Sequential" else set()) for base in bases]
                classes[node.name] = _layers_of(node).union(*inherited)
                yield node.name, classes[node.name]
        elif isinstance(node, ast.FunctionDef):
            returns = any(isinstance(inner, ast.Return) and inner.value for inner in ast.walk(node))
            trains = any(last_name(call.func) in ("backward", "fit", "save") for call in calls_in(node))
            if returns and not trains:
                if _library_layers(node) is not None or node.name == wanted:
                    yield node.name, _library_layers(node) or set()
            else:
                yield from _variables_in(node.body, f"{node.name}.", wanted)
    yield from _variables_in(tree.body, "", wanted)


def _variables_in(body: list[ast.stmt], scope: str, wanted: str | None) -> Iterator[tuple[str, set[str]]]:
    for node in flattened(body):
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            name, layers = scope + node.targets[0].id, _library_layers(node)
            if layers is not None or name == wanted:
                yield name, layers or set()


def _library_layers(node: ast.AST) -> set[str] | None:
    """None where no library builds a network, and empty where one does whose layers cannot be seen."""
    built = [name for call in calls_in(node) if LIBRARY_NETWORK.search(name := ast.unparse(call.func))]
    return None if not built else {"0"} if built[0].endswith("Sequential") else set()


def _layers_of(node: ast.AST) -> set[str]:
    """The attributes that a class sets on itself, its layers among them."""
    return {
        target.attr
        for target in ast.walk(node)
        if isinstance(target, ast.Attribute) and isinstance(target.ctx, ast.Store) and last_name(target.value) == "self"
    }


def _fit(saved: set[str], owned: set[str]) -> float:
    saved = {"0" if layer.isdigit() else layer for layer in saved}
    if not saved or not owned:
        return 0.1
    return len(saved & owned) / len(saved)
