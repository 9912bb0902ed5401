"""Usage: language_scoring_peer.py prepare|score FOLDER. `prepare` converts distilgpt2 and picks the texts."""

import json
import random
import resource
import sys
import time
from pathlib import Path
from pydoc_data.topics import topics

import torch
from huggingface_hub import snapshot_download
from transformers import AutoModelForCausalLM, AutoTokenizer

TEXTS = 150
#: What Telltale puts in a batch for this vocabulary.
BATCH_TOKENS = 333


def download() -> str:
    return str(
        snapshot_download(
            "distilbert/distilgpt2", allow_patterns=["*config.json", "tokenizer.json", "model.safetensors"]
        )
    )


def prepare(folder: Path) -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "server" / "python"))
    from telltale_helper import convert_language

    convert_language.run({"model": download(), "folder": folder})
    paragraphs = {" ".join(text.split()) for topic in topics.values() for text in topic.split("\n\n")}
    prose = sorted(text for text in paragraphs if len(text) > 60 and text.endswith("."))
    (folder / "texts.json").write_text(json.dumps(random.Random(0).sample(prose, TEXTS)))


def score(folder: Path) -> None:
    tokenizer, model = AutoTokenizer.from_pretrained(download()), AutoModelForCausalLM.from_pretrained(download())
    texts = json.loads((folder / "texts.json").read_text())
    started, used = time.perf_counter(), time.process_time()
    ids = tokenizer(texts)["input_ids"]
    waiting = sorted(range(len(ids)), key=lambda at: -len(ids[at]))
    figures: list[list[list[float]]] = [[] for _ in ids]
    while waiting:
        rows = max(1, BATCH_TOKENS // (len(ids[waiting[0]]) - 1))
        batch, waiting = waiting[:rows], waiting[rows:]
        padded = torch.nn.utils.rnn.pad_sequence([torch.tensor(ids[at]) for at in batch], batch_first=True)
        with torch.inference_mode():
            logs = model(padded[:, :-1], use_cache=False).logits.log_softmax(-1)
            weighted = logs.exp().mul_(logs)
            means = weighted.sum(-1)
            deviations = (weighted.mul_(logs).sum(-1) - means**2).clamp(min=0).sqrt()
            own = logs.gather(2, padded[:, 1:, None])[..., 0]
            table = torch.stack([own, (logs.argmax(-1) == padded[:, 1:]).float(), means, deviations], 1)
        for row, at in enumerate(batch):
            figures[at] = table[row, :, : len(ids[at]) - 1].tolist()
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - used
    kilobytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (1024 if sys.platform == "darwin" else 1)
    print(
        json.dumps(
            {"ids": ids, "figures": figures, "seconds": seconds, "cpuSeconds": cpu_seconds, "kilobytes": kilobytes}
        )
    )


if __name__ == "__main__":
    {"prepare": prepare, "score": score}[sys.argv[1]](Path(sys.argv[2]))
