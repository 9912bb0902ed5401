"""Picks out of a script the statements that a name depends on, and leaves its training behind."""

from __future__ import annotations

import ast
import copy
import dis
from collections.abc import Iterator
from types import CodeType

from .source import calls_in, flattened, last_name

#: An assignment that reaches one of these calls would train, or write over a checkpoint.
TRAINING = {"backward", "step", "save", "save_file", "save_checkpoint", "dump", "fit"}
#: Calls that finish building the object that they are made on.
BUILDING = {"add_argument", "set_defaults", "add_module", "append", "extend", "update"}


def slice_for(body: list[ast.stmt], name: str) -> list[ast.stmt]:
    """The simple statements that `name` needs. Loops are never among them."""
    statements = [statement for statement in _all_in(body) if not _trains(statement, body)]
    needed, kept = [name], set()
    for wanted in needed:
        for statement in statements:
            if statement not in kept and wanted in bound_by(statement):
                kept.add(statement)
                read = names_read(statement).union(*map(names_read, _conditions(body, statement)))
                needed += sorted(read - set(needed))
    return [statement for statement in statements if statement in kept]


def in_context(body: list[ast.stmt], statement: ast.stmt) -> ast.stmt:
    """The statement under the conditions that guard it. The guard on `__main__` is taken to hold."""
    guarded = statement
    for condition in reversed(_conditions(body, statement)):
        guarded = ast.copy_location(ast.If(condition, [guarded], []), statement)
    return ast.fix_missing_locations(guarded)


def bound_by(statement: ast.stmt) -> set[str]:
    """The names that it defines or alters."""
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)):
        return {statement.name}
    if isinstance(statement, (ast.Import, ast.ImportFrom)):
        return {alias.asname or alias.name.split(".")[0] for alias in statement.names}
    if isinstance(statement, ast.Assign):
        return {name for target in statement.targets for name in _roots(target)}
    if isinstance(statement, (ast.AnnAssign, ast.AugAssign)):
        return set(_roots(statement.target))
    if isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Call):
        method = statement.value.func
        return set(_roots(method)) if isinstance(method, ast.Attribute) and method.attr in BUILDING else set()
    return set()


def names_read(node: ast.stmt | ast.expr) -> set[str]:
    """The compiler tells a function's globals from its locals."""
    statement = ast.Expr(node) if isinstance(node, ast.expr) else node
    module = ast.fix_missing_locations(ast.Module([statement], []))
    return set(_globals_in(compile(module, "<slice>", "exec", dont_inherit=True)))


def _globals_in(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _globals_in(constant)


def _roots(target: ast.expr) -> Iterator[str]:
    if isinstance(target, ast.Name):
        yield target.id
    elif isinstance(target, (ast.Tuple, ast.List)):
        for element in target.elts:
            yield from _roots(element)
    elif isinstance(target, (ast.Attribute, ast.Subscript, ast.Starred)):
        yield from _roots(target.value)


def _all_in(body: list[ast.stmt]) -> list[ast.stmt]:
    return [statement for statement in flattened(body) if bound_by(statement)]


def _conditions(body: list[ast.stmt], statement: ast.stmt) -> list[ast.expr]:
    for block in body:
        if isinstance(block, (ast.If, ast.Try, ast.With)) and statement in flattened([block]):
            in_body = statement in flattened(block.body)
            inner = _conditions(block.body if in_body else getattr(block, "orelse", []), statement)
            if not isinstance(block, ast.If) or (in_body and "__name__" in names_read(block.test)):
                return inner
            test = copy.deepcopy(block.test)
            return [test if in_body else ast.UnaryOp(ast.Not(), test), *inner]
    return []


def _trains(statement: ast.stmt, body: list[ast.stmt]) -> bool:
    if isinstance(statement, (ast.FunctionDef, ast.ClassDef)) or not calls_in(statement):
        return False
    return reaches_training(statement, body)


def reaches_training(start: ast.AST, body: list[ast.stmt]) -> bool:
    """Follows calls through the functions and methods of the same file."""
    functions = [node for top in body for node in ast.walk(top) if isinstance(node, ast.FunctionDef)]
    reached = [start]
    for node in reached:
        called = {last_name(call.func) for call in calls_in(node)}
        if called & TRAINING:
            return True
        reached += [f for f in functions if f.name in called and f.name != "__init__" and f not in reached]
    return False
