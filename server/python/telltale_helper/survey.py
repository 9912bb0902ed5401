"""The command that looks at a checkpoint and the code near it. It runs neither, and needs no package."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .formats import WITHOUT_CODE, format_of, names_in
from .workspace.search import Candidate, Workspace


def run(request: dict[str, Any]) -> dict[str, Any]:
    file = Path(request["file"])
    kind = format_of(file)
    strings, imports = names_in(file, kind) if kind in ("torch", "safetensors", "pickle") else (set(), set())
    workspace = Workspace(file, Path(request["workspace"]), request.get("modelSource"))
    wanted = request.get("modelClass")

    has_tensors = kind != "pickle" or any(module.startswith("torch") for module, _ in imports)
    is_whole = "_modules" in strings and not strings & {"pytorch-lightning_version", "state_dict", "model_state_dict"}
    from_script = {name for module, name in imports if module == "__main__"}
    candidates: list[Candidate] = []
    needs = None
    if strings and has_tensors and not is_whole:
        needs, candidates = "class", workspace.builders(strings, wanted)
    elif from_script:
        needs, candidates = "script", workspace.scripts_defining(from_script, strings)
    named = [path for module, _ in imports if module != "__main__" for path in workspace.files_of(module)]
    return {
        "format": kind,
        "runsCode": kind not in WITHOUT_CODE,
        "needs": needs,
        "fromScript": sorted(from_script),
        "sources": workspace.with_imports(named),
        "candidates": [
            {"name": name, "file": str(path), "fits": fit == 1, "sources": workspace.with_imports([path])}
            for fit, name, path in candidates[:30]
        ],
    }
