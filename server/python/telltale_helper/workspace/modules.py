"""Loads the user's files a name at a time, and only those files that the user has permitted."""

from __future__ import annotations
import __future__

import argparse
import ast
import builtins
import os
import pickle
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from ..errors import MissingModules, Refusal, Unsettled, brief
from .search import Workspace, sha256_of
from .slices import bound_by, in_context, names_read, slice_for
from .source import tree_of


class UserCode:
    """The workspace never goes on `sys.path`: only the user's own imports and pickles can reach it."""

    def __init__(self, workspace: Workspace, permitted: dict[str, str]) -> None:
        self.workspace, self.permitted = workspace, permitted
        self.modules: dict[tuple[Path, str], _Module] = {}
        #: Statements that failed. They matter only if the model then cannot be built.
        self.failures: list[BaseException] = []
        #: Every file that had a say in the model, with its hash.
        self.used: dict[str, str] = {}
        #: The training run's options, where the checkpoint kept them.
        self.options: dict[str, Any] = {}

    def get(self, path: Path, name: str) -> Any:
        """`main.model` is the variable `model` of the function `main`."""
        scope, _, name = name.rpartition(".")
        return getattr(self.module(path, scope), name)

    def module(self, place: Path, scope: str = "") -> _Module:
        if (place, scope) not in self.modules:
            file = place / "__init__.py" if place.is_dir() else place
            if file.is_file():
                if self.permitted.get(str(file)) != sha256_of(file):
                    raise Unsettled(sources=self.workspace.with_imports([file]))
                self.used[str(file)] = sha256_of(file)
            self.modules[place, scope] = _Module(self, file, scope)
        return self.modules[place, scope]

    def pickle_module(self) -> Any:
        """A stand-in for `pickle`, as `torch.load` takes one, which finds classes in the workspace too."""
        code = self

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                place = code.workspace.source if module == "__main__" else code.workspace.locate(module)
                if place is None and module == "__main__":
                    problem = f'It needs "{name}" from the script that saved it, which was not found.'
                    raise Refusal(problem, 'Name that script with --model-source, or "modelSource" in telltale.json.')
                if place is None:
                    return super().find_class(module, name)
                found: Any = code.module(place)
                for part in name.split("."):
                    found = getattr(found, part)
                return found

        stand_in = ModuleType("pickle")
        vars(stand_in).update(Unpickler=Unpickler, load=lambda stream, **options: Unpickler(stream, **options).load())
        return stand_in

    def explained(self, refusal: Refusal) -> Exception:
        """A name is usually missing because the statement that defines it failed."""
        if not self.failures or not isinstance(refusal.__cause__, (NameError, AttributeError, ImportError)):
            return refusal
        missing = [e.name.split(".")[0] for e in self.failures if isinstance(e, ModuleNotFoundError) and e.name]
        if missing:
            return MissingModules(list(dict.fromkeys(missing)))
        return Refusal(
            f"{refusal.problem} Before that, its code failed with {brief(self.failures[0])}.", refusal.remedy
        )


class _Module(ModuleType):
    def __init__(self, code: UserCode, file: Path, scope: str) -> None:
        super().__init__(f"_user_code_{len(code.modules)}")
        body = tree_of(file).body
        inner = [s for node in body if isinstance(node, ast.FunctionDef) and node.name == scope for s in node.body]
        self.__code, self.__path, self.__body = code, file, [*body, *inner]
        self.__done: set[ast.stmt] = set()
        self.__file__ = str(file)
        vars(self)["__builtins__"] = {**vars(builtins), "__import__": self.__import}
        sys.modules[self.__name__] = self

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            self.__define(name)
            if name in vars(self):
                return vars(self)[name]
            inner = self.__path.name == "__init__.py" and self.__code.workspace.locate(name, self.__path, 1)
            if inner:
                return self.__code.module(inner)
        raise AttributeError(f'{self.__path.name} does not define "{name}"')

    def __define(self, name: str) -> None:
        statements = [statement for statement in slice_for(self.__body, name) if statement not in self.__done]
        self.__take_starred({name}.union(*map(names_read, statements)))
        for statement in statements:
            if statement not in self.__done:
                self.__done.add(statement)
                self.__run(in_context(self.__body, statement))
                # A class may read the script's `args`, which have just been parsed from an empty command line.
                for value in map(vars(self).get, bound_by(statement)):
                    if isinstance(value, argparse.Namespace):
                        vars(value).update(self.__code.options)

    def __run(self, statement: ast.stmt) -> None:
        flags = __future__.annotations.compiler_flag
        before = os.getcwd()
        try:
            # Scripts name their configuration files from their own folder.
            os.chdir(self.__path.parent)
            exec(compile(ast.Module([statement], []), self.__path, "exec", flags, dont_inherit=True), vars(self))
        except (Exception, SystemExit) as error:
            self.__code.failures.append(error)
        finally:
            os.chdir(before)

    def __take_starred(self, names: set[str]) -> None:
        for node in self.__body:
            if isinstance(node, ast.ImportFrom) and node.names[0].name == "*" and node not in self.__done:
                # Marked while it is searched, since two files may import all of each other.
                self.__done.add(node)
                try:
                    source = self.__import(node.module or "", fromlist=("*",), level=node.level)
                    wanted = [name for name in names - set(vars(self)) if not name.startswith("_")]
                    vars(self).update({name: getattr(source, name) for name in wanted if hasattr(source, name)})
                except ImportError as error:
                    self.__code.failures.append(error)
                self.__done.remove(node)

    def __import(self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
        workspace = self.__code.workspace
        place = workspace.locate(name, self.__path, level)
        if place is None:
            return builtins.__import__(name, None, None, fromlist, 0)
        if not fromlist and "." in name:
            place = place.parents[name.count(".") - 1]
        return self.__code.module(place)
