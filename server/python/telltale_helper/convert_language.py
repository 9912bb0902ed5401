"""Converts a Hugging Face causal language model, with its LoRA adapter if it has one, to a folder in Optimum's form."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .channel import progress
from .errors import Refusal, loading, refusing, require

#: No code from the folder runs, no pickle is read, and nothing is downloaded.
SAFELY = {"trust_remote_code": False, "local_files_only": True}
SAVE_TOKENIZER = "Save the tokenizer that the model was trained with in its folder: tokenizer.save_pretrained(folder)."


def run(request: dict[str, Any]) -> dict[str, Any]:
    base, folder = Path(request["model"]), Path(request["folder"])
    adapter = Path(request["adapter"]) if request.get("adapter") else None
    require("torch", "transformers", "onnx", "onnxruntime", *(["peft"] if adapter else []))
    progress("Loading the language model")
    from .networks.causal import export_causal

    tokenizer = _load_tokenizer([adapter, base] if adapter else [base])
    with loading():
        model = _load_model(base)
        if adapter:
            model = _merge(model, adapter, len(tokenizer))
    export_causal(model.eval(), folder / "model.onnx")
    tokenizer.save_pretrained(folder)
    model.config.to_json_file(folder / "config.json", use_diff=False)
    model.generation_config.to_json_file(folder / "generation_config.json")
    return {"library": "pytorch", "estimator": type(model).__name__, "isPipeline": False, "hyperparameters": {}}


def _load_tokenizer(folders: list[Path]) -> Any:
    from transformers import AutoTokenizer

    names = ("tokenizer.json", "tokenizer.model", "vocab.json")
    found = next((folder for folder in folders if any((folder / name).exists() for name in names)), None)
    if found is None:
        raise Refusal("Its folder has no tokenizer.", SAVE_TOKENIZER)
    with refusing("Its tokenizer could not be loaded", SAVE_TOKENIZER):
        return AutoTokenizer.from_pretrained(found, **SAFELY)


def _load_model(folder: Path) -> Any:
    from transformers import AutoModelForCausalLM

    loaded: Any = AutoModelForCausalLM.from_pretrained(
        folder, use_safetensors=True, attn_implementation="eager", output_loading_info=True, **SAFELY
    )
    model, report = loaded
    # transformers fills a missing weight at random, and such a model remembers nothing.
    _require_none(report["missing_keys"], "It lacks weights that its config.json calls for")
    return model.float()


def _merge(model: Any, adapter: Path, tokens: int) -> Any:
    from peft import PeftConfig, PeftModel

    config = PeftConfig.from_pretrained(str(adapter))
    if config.is_prompt_learning:
        raise Refusal(
            "This adapter is a learned prompt, which cannot be merged into its model.", "Audit a LoRA adapter."
        )
    if tokens > model.get_input_embeddings().num_embeddings:
        model.resize_token_embeddings(tokens)
    config.inference_mode = True
    adapted = PeftModel(model, config)
    report = adapted.load_adapter(str(adapter), "default", torch_device="cpu")
    # peft only warns, and would leave the base model to be audited in the adapter's place.
    _require_none([*report.missing_keys, *report.unexpected_keys], "Its weights do not fit its base model")
    return adapted.merge_and_unload(safe_merge=True)


def _require_none(names: Any, problem: str) -> None:
    if names:
        remedy = (
            "Save it again with save_pretrained(folder), and check that any base model is the one it was trained on."
        )
        raise Refusal(f"{problem}, such as {min(names)}.", remedy)
