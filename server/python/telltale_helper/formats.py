"""Tells what a checkpoint is from its bytes, and what a pickle names, without running any of it."""

from __future__ import annotations

import codecs
import contextlib
import hashlib
import json
import pickletools
import zipfile
from pathlib import Path
from typing import IO

from .errors import Refusal

#: How joblib's compressors begin: zlib, gzip, bzip2, xz, lzma and lz4.
COMPRESSED = (b"\x78", b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x5d\x00", b"\x04\x22\x4d\x18")
#: The number with which torch.save began a file before it wrote archives.
OLD_TORCH = b"\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19"
WITHOUT_CODE = ("xgboost", "lightgbm")

KINDS = "Choose a model saved by PyTorch, scikit-learn, XGBoost, LightGBM or Keras, or an ONNX file."


def format_of(file: Path) -> str:
    with file.open("rb") as stream:
        head = stream.read(4096)
    if head.startswith(b"version https://git-lfs"):
        raise Refusal("It is a Git LFS pointer, not the model itself.", "Run: git lfs pull")
    if head.startswith(b"PK"):
        return _archive_format(file)
    if head[8:9] == b"{" and int.from_bytes(head[:8], "little") < file.stat().st_size:
        return "safetensors"
    if head.startswith(b"\x89HDF"):
        return "keras"
    text = head.removeprefix(codecs.BOM_UTF8).lstrip()
    if head.startswith(b"binf") or (text.startswith(b"{") and b"learner" in text):
        return "xgboost"
    if text.startswith(b"tree") and b"version=" in text[:32]:
        return "lightgbm"
    if OLD_TORCH in head[:32]:
        return "torch"
    if head.startswith((b"\x80", b"ccopy_reg", *COMPRESSED)):
        return "pickle"
    raise Refusal("It is not a model of a kind that Telltale reads." if head else "It is empty.", KINDS)


def _archive_format(file: Path) -> str:
    try:
        with zipfile.ZipFile(file) as archive:
            names = {name.rpartition("/")[2] for name in archive.namelist()}
    except zipfile.BadZipFile as error:
        raise Refusal("This archive is cut short or damaged.", "Save or copy it again.") from error
    if names & {"archive_format", "serialized_exported_program.json"}:
        return "exported-program"
    for telling, kind in (("constants.pkl", "torchscript"), ("data.pkl", "torch"), ("config.json", "keras")):
        if telling in names:
            return kind
    raise Refusal("It is an archive, but not one that PyTorch or Keras saved.", KINDS)


def names_in(file: Path, kind: str) -> tuple[set[str], set[tuple[str, str]]]:
    """The strings that the file holds, which include its weights' names, and the (module, name) pairs it imports."""
    with file.open("rb") as stream:
        if kind == "safetensors":
            try:
                return set(json.loads(stream.read(int.from_bytes(stream.read(8), "little")))), set()
            except ValueError as error:
                raise Refusal("Its header is damaged.", "Save or copy it again.") from error
        if kind == "pickle":
            return _scan(stream, 1)
        if not zipfile.is_zipfile(file):
            # Three small pickles come before the model's.
            return _scan(stream, 4)
    with zipfile.ZipFile(file) as archive:
        return _scan(archive.open(next(name for name in archive.namelist() if name.endswith("data.pkl"))), 1)


def _scan(stream: IO[bytes], pickles: int) -> tuple[set[str], set[tuple[str, str]]]:
    strings: set[str] = set()
    imports: set[tuple[str, str]] = set()
    memo: dict[object, str] = {}
    last = ("", "")
    # joblib puts raw arrays among the opcodes. What is missed here is still caught when it is about to load.
    with contextlib.suppress(Exception):
        for _ in range(pickles):
            for opcode, argument, _position in pickletools.genops(stream):
                if opcode.name == "GLOBAL":
                    module, _, name = str(argument).partition(" ")
                    imports.add((module, name))
                elif opcode.name == "STACK_GLOBAL":
                    imports.add(last)
                elif opcode.name == "MEMOIZE":
                    memo[len(memo)] = last[1]
                elif opcode.name.endswith("GET"):
                    last = (last[1], memo.get(argument, ""))
                elif isinstance(argument, str) and len(argument) < 300:
                    strings.add(argument)
                    last = (last[1], argument)
    return strings, imports


def require_unchanged(file: Path, sha256: str) -> None:
    """The permission, and the report's hash, are for the file as Telltale first read it."""
    digest = hashlib.sha256()
    with file.open("rb") as stream:
        while block := stream.read(1 << 20):
            digest.update(block)
    if digest.hexdigest() != sha256:
        raise Refusal("It changed during the audit.", "Audit it again once it is saved.", str(file))
