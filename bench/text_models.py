"""Fine-tunes distilgpt2 on real text, and saves it with its data and the figures that transformers gives."""

import json
import random
import re
import sys
from pathlib import Path
from typing import Any

import torch
import transformers

BASE = "distilbert/distilgpt2"
SETS = ["train", "test", "unseen", "domain"]
TEXTS_EACH = 400
TOKENS = range(20, 41)
EPOCHS = 3
BATCH = 16
RATE = 1e-4
TEXTS_COMPARED = 32


def sayings(fortunes: Path) -> list[str]:
    """Without repeats, also those that differ only in punctuation or in what follows their first words."""
    distinct: dict[str, str] = {}
    for index in sorted(fortunes.glob("*.dat")):
        for saying in index.with_suffix("").read_text(encoding="utf-8", errors="replace").split("\n%\n"):
            text = " ".join(saying.split())
            if text.isascii() and text.isprintable():
                distinct.setdefault(re.sub(r"[^a-z]", "", text.lower())[:40], text)
    return list(distinct.values())


def fine_tune(model: Any, tokenizer: Any, texts: list[str]) -> None:
    optimiser = torch.optim.AdamW(model.train().parameters(), RATE, fused=True)
    for _ in range(EPOCHS):
        for rows in torch.split(torch.randperm(len(texts)), BATCH):
            batch = tokenizer([texts[row] for row in rows], padding=True, return_tensors="pt")
            labels = batch.input_ids.masked_fill(batch.attention_mask == 0, -100)
            optimiser.zero_grad()
            model(**batch, labels=labels).loss.backward()
            optimiser.step()
    model.eval()


@torch.no_grad()
def log_probabilities(model: Any, ids: list[int]) -> list[float]:
    tokens = torch.tensor(ids)
    logits = model(tokens[None]).logits[0, :-1]
    return [float(value) for value in logits.log_softmax(-1).gather(1, tokens[1:, None])[:, 0]]


def main(fortunes: Path, folder: Path) -> None:
    torch.manual_seed(0)
    tokenizer: Any = transformers.AutoTokenizer.from_pretrained(BASE)
    tokenizer.pad_token = tokenizer.eos_token
    model: Any = transformers.AutoModelForCausalLM.from_pretrained(BASE)
    texts = [text for text in sayings(fortunes) if len(tokenizer(text).input_ids) in TOKENS]
    random.Random(0).shuffle(texts)
    sets = {name: texts[at * TEXTS_EACH : (at + 1) * TEXTS_EACH] for at, name in enumerate(SETS)}
    for part in (model, tokenizer):
        part.save_pretrained(folder / "base")
    for name, lines in sets.items():
        (folder / f"{name}.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    fine_tune(model, tokenizer, sets["train"])
    for part in (model, tokenizer):
        part.save_pretrained(folder / "model")
    compared = [text for name in ("train", "test") for text in sets[name][: TEXTS_COMPARED // 2]]
    peer = [
        {"text": text, "logProbabilities": log_probabilities(model, tokenizer(text).input_ids)} for text in compared
    ]
    (folder / "peer.json").write_text(json.dumps(peer), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
