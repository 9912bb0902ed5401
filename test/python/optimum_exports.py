"""Run with Optimum's packages first on the path: exports each model folder named, in each of Optimum's three forms."""

import shutil
import sys
from pathlib import Path

from optimum.exporters.onnx import export, main_export
from optimum.exporters.tasks import TasksManager
from optimum.onnx import merge_decoders
from transformers import AutoModelForCausalLM

for folder in map(Path, sys.argv[1:]):
    plain, past, merged = (folder.with_name(f"{folder.name}-{form}") for form in ("plain", "past", "merged"))
    for output, task in [(plain, "text-generation"), (past, "text-generation-with-past")]:
        main_export(str(folder), output, task=task, do_validation=False)
        shutil.copy(folder / "tokenizer.json", output)

    # Older releases merged a graph that starts the cache with one that continues it.
    shutil.copytree(past, merged, ignore=shutil.ignore_patterns("*.onnx"))
    model, first = AutoModelForCausalLM.from_pretrained(folder), merged / "onnx" / "first.onnx"
    configure = TasksManager.get_exporter_config_constructor(
        "onnx", model, "text-generation", library_name="transformers"
    )
    export(model, configure(model.config, use_past=True, use_past_in_inputs=False), first)
    merge_decoders(first, past / "model.onnx", save_path=first.with_name("decoder_model_merged.onnx"))
