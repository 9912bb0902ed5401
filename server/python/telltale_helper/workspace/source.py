"""Reads scripts and notebooks as syntax trees."""

from __future__ import annotations

import ast
import json
import re
import warnings
from functools import cache
from pathlib import Path


@cache
def bytes_of(path: Path) -> bytes:
    """Read once, so that what is hashed is what runs."""
    return path.read_bytes()


@cache
def tree_of(path: Path) -> ast.Module:
    """Empty for a file that cannot be read. A notebook loses only the cells that are not Python."""
    try:
        parts = _cells(bytes_of(path)) if path.suffix == ".ipynb" else [bytes_of(path)]
    except (OSError, ValueError, KeyError, TypeError):
        parts = []
    return ast.Module([statement for part in parts for statement in _parse(part)], [])


def _cells(notebook: bytes) -> list[bytes]:
    cells = ["".join(cell["source"]) for cell in json.loads(notebook)["cells"] if cell["cell_type"] == "code"]
    return [re.sub(r"(?m)^([ \t]*)(?:%+\w|![^=]).*$", r"\1pass", cell).encode() for cell in cells]


def _parse(text: bytes) -> list[ast.stmt]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(text).body
    except (SyntaxError, ValueError, RecursionError):
        return []


def flattened(body: list[ast.stmt]) -> list[ast.stmt]:
    """The statements of a scope, with those under `if`, `try` and `with` in their place."""
    found: list[ast.stmt] = []
    for statement in body:
        if isinstance(statement, (ast.If, ast.Try, ast.With)):
            found += flattened([*statement.body, *getattr(statement, "orelse", [])])
        else:
            found.append(statement)
    return found


def last_name(node: ast.AST) -> str:
    """`Linear` for both `Linear` and `nn.Linear`."""
    return node.attr if isinstance(node, ast.Attribute) else node.id if isinstance(node, ast.Name) else ""


def calls_in(node: ast.AST) -> list[ast.Call]:
    return [inner for inner in ast.walk(node) if isinstance(inner, ast.Call)]
