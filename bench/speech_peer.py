"""Exports wav2vec2 to ONNX, and transcribes WAV files with transformers.

speech_peer.py export FOLDER
speech_peer.py transcribe FILE...
"""

import json
import math
import shutil
import sys
from pathlib import Path
from typing import Any

import torch
from huggingface_hub import snapshot_download
from scipy.io import wavfile
from scipy.signal import resample_poly
from transformers import Wav2Vec2ForCTC, Wav2Vec2Processor

MODEL = "facebook/wav2vec2-base-960h"
RATE = 16_000


def export(source: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for file in source.glob("*.json"):
        shutil.copyfile(file, folder / file.name)
    draft = folder / "model.onnx.tmp"
    torch.onnx.export(
        Wav2Vec2ForCTC.from_pretrained(source, attn_implementation="eager"),
        (torch.zeros(1, RATE),),
        draft,
        input_names=["input_values"],
        output_names=["logits"],
        dynamic_axes={"input_values": {0: "batch", 1: "samples"}, "logits": {0: "batch", 1: "frames"}},
        opset_version=17,
        dynamo=False,
    )
    draft.rename(folder / "model.onnx")


def transcribe(source: Path, files: list[str]) -> list[str]:
    model = Wav2Vec2ForCTC.from_pretrained(source)
    processor: Any = Wav2Vec2Processor.from_pretrained(source)
    texts = []
    for file in files:
        rate, samples = wavfile.read(file)
        common = math.gcd(rate, RATE)
        sound = resample_poly(samples / 32768, RATE // common, rate // common)
        with torch.no_grad():
            logits = model(processor(sound, sampling_rate=RATE, return_tensors="pt").input_values).logits
        # Only the words count, and this decoder can leave two spaces between them.
        texts.append(" ".join(processor.batch_decode(logits.argmax(-1))[0].split()))
    return texts


if __name__ == "__main__":
    downloaded = Path(snapshot_download(MODEL, allow_patterns=["*.json", "model.safetensors"]))
    if sys.argv[1] == "export":
        export(downloaded, Path(sys.argv[2]))
    else:
        print(json.dumps(transcribe(downloaded, sys.argv[2:])))
