"""Fine-tuning a language model against PyTorch's AdamW, from the same weights and texts."""

import importlib
import json
import subprocess
import sys

import onnxruntime
import pytest
import torch
import transformers
from conftest import ROOT

sys.path.append(str(ROOT / "server" / "python"))
export_causal = importlib.import_module("telltale_helper.networks.causal").export_causal

VOCABULARY, LONGEST = 61, 40
RECIPE = {"learningRate": 0.002, "weightDecay": 0.1, "epochs": 6, "batchSize": 64}


def gpt2():
    sizes = {"n_embd": 16, "n_layer": 2, "n_head": 2, "n_positions": LONGEST}
    return transformers.GPT2LMHeadModel(transformers.GPT2Config(vocab_size=VOCABULARY, **sizes))


def llama():
    sizes = {"hidden_size": 16, "intermediate_size": 24, "num_hidden_layers": 2}
    heads = {"num_attention_heads": 4, "num_key_value_heads": 2}
    return transformers.LlamaForCausalLM(transformers.LlamaConfig(vocab_size=VOCABULARY, **sizes, **heads))


def neox():
    """Its rotary embedding turns only a slice of each head."""
    sizes = {"hidden_size": 32, "intermediate_size": 24, "num_hidden_layers": 2, "num_attention_heads": 2}
    return transformers.GPTNeoXForCausalLM(transformers.GPTNeoXConfig(vocab_size=VOCABULARY, **sizes))


class Logits(torch.nn.Module):
    def __init__(self, model):
        super().__init__()
        self.model = model

    def forward(self, input_ids):
        places = torch.arange(input_ids.shape[1])
        causal = torch.where(places <= places[:, None], 0.0, -1e9)[None, None]
        return self.model(input_ids=input_ids, attention_mask=causal, position_ids=places[None], use_cache=False).logits


def export_folded(model, file):
    """Folding stores tied embeddings a second time, transposed."""
    names = {"input_names": ["input_ids"], "output_names": ["logits"]}
    free = {"input_ids": {0: "batch", 1: "length"}}
    tokens = torch.zeros(2, 5, dtype=torch.long)
    torch.onnx.export(Logits(model).eval(), (tokens,), file, dynamo=False, dynamic_axes=free, **names)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("network", "export"), [(gpt2, export_causal), (gpt2, export_folded), (llama, export_causal), (neox, export_causal)]
)
def test_fine_tuning_matches_pytorch(network, export, tmp_path, agree):
    """GPT-2 ties its embeddings and learns its positions; Llama does neither. The batch is too large for one pass."""
    torch.manual_seed(0)
    model = network().eval()
    model.set_attn_implementation("eager")
    tokens = torch.randint(VOCABULARY, [RECIPE["batchSize"], LONGEST])
    lengths = torch.randint(2, LONGEST + 1, [len(tokens)])
    mask = (torch.arange(LONGEST) < lengths[:, None]).long()
    export(model, tmp_path / "model.onnx")
    sequences = [row[:length].tolist() for row, length in zip(tokens, lengths, strict=True)]
    (tmp_path / "request.json").write_text(json.dumps({"sequences": sequences, "recipe": RECIPE}))
    subprocess.run(["node", "--import", "tsx", "test/python/tuning.ts", tmp_path], cwd=ROOT, check=True)

    optimizer = torch.optim.AdamW(model.parameters(), lr=RECIPE["learningRate"], weight_decay=RECIPE["weightDecay"])
    losses = []
    for _ in range(RECIPE["epochs"]):
        optimizer.zero_grad()
        loss = model(input_ids=tokens, attention_mask=mask, labels=tokens.masked_fill(mask == 0, -100)).loss
        loss.backward()
        optimizer.step()
        losses.append(loss.item())

    assert losses[-1] < losses[0] - 0.02, "The steps are too small to tell one trainer from another."
    agree("Losses in fine-tuning a language model", json.loads((tmp_path / "losses.json").read_text()), losses, 1e-5)
    tuned = onnxruntime.InferenceSession(tmp_path / "tuned.onnx")
    [ours] = tuned.run(None, {"input_ids": tokens.numpy()})
    agree("Logits after fine-tuning a language model", ours, model(tokens).logits.detach().numpy(), 1e-4)
