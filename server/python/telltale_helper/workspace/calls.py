"""Reads the arguments with which the user's scripts build their network. Nothing is run."""

from __future__ import annotations

import ast
from pathlib import Path
from typing import Any

from .search import Workspace
from .source import calls_in, last_name, tree_of

#: Stands for an argument that only running the script would tell.
UNKNOWN: Any = object()
DEEPEST = 8


def calls_of(
    name: str, parameters: list[str], workspace: Workspace, home: Path, options: dict[str, Any]
) -> list[tuple[Path, dict[str, Any]]]:
    """Those in a file that names the checkpoint come first, then those beside the definition.

    `options` are those of the training run, where the checkpoint kept them.
    """
    found = []
    for path in dict.fromkeys([home, *workspace.mentioning(name)]):
        tree = tree_of(path)
        if path != home and any(getattr(node, "name", None) == name for node in tree.body):
            continue
        for call in calls_in(tree):
            if last_name(call.func) == name:
                found.append((path, _arguments(call, parameters, tree, options)))
    saving = workspace.mentioning(workspace.checkpoint.name)
    return [call for call in found if call[0] in saving] or found


def _arguments(call: ast.Call, parameters: list[str], tree: ast.Module, options: dict[str, Any]) -> dict[str, Any]:
    if any(isinstance(argument, ast.Starred) for argument in call.args):
        return dict.fromkeys(parameters, UNKNOWN)
    given = {name: _value(argument, tree, options) for name, argument in zip(parameters, call.args)}  # noqa: B905
    for keyword in call.keywords:
        value = _value(keyword.value, tree, options)
        if keyword.arg:
            given[keyword.arg] = value
        else:
            given = {**(value if isinstance(value, dict) else dict.fromkeys(parameters, UNKNOWN)), **given}
    return given


def _value(node: ast.expr, tree: ast.Module, options: dict[str, Any], depth: int = 0) -> Any:
    """Follows literals through constants, arithmetic, the run's options and the defaults of argparse."""
    if depth > DEEPEST:
        return UNKNOWN
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        pass
    # As in `args.activation` or `config["activation"]`.
    option = getattr(node.slice, "value", None) if isinstance(node, ast.Subscript) else getattr(node, "attr", None)
    if option in options:
        return options[option]
    if isinstance(node, ast.BinOp) and isinstance(node.op, (ast.Mult, ast.Add)):
        left, right = (_value(side, tree, options, depth + 1) for side in (node.left, node.right))
        if isinstance(left, int) and isinstance(right, int):
            return left * right if isinstance(node.op, ast.Mult) else left + right
    if isinstance(node, (ast.List, ast.Tuple)):
        items = [_value(item, tree, options, depth + 1) for item in node.elts]
        return UNKNOWN if UNKNOWN in items else items
    if isinstance(node, ast.Subscript):
        whole, key = (_value(part, tree, options, depth + 1) for part in (node.value, node.slice))
        return whole.get(key, UNKNOWN) if isinstance(whole, dict) and isinstance(key, str) else UNKNOWN
    sources = _definitions(last_name(node), tree) if last_name(node) else []
    return _value(sources[0], tree, options, depth + 1) if len(sources) == 1 else UNKNOWN


def _definitions(name: str, tree: ast.Module) -> list[ast.expr]:
    found: list[ast.expr] = []
    for node in ast.walk(tree):
        if isinstance(node, (ast.Assign, ast.AnnAssign)) and node.value:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            found += [node.value for target in targets if isinstance(target, ast.Name) and target.id == name]
        elif isinstance(node, ast.Call) and last_name(node.func) == "add_argument":
            flags = [str(flag.value) for flag in node.args if isinstance(flag, ast.Constant)]
            if name in [flag.lstrip("-").replace("-", "_") for flag in flags]:
                found += [keyword.value for keyword in node.keywords if keyword.arg == "default"]
    return found
