"""Tiny random language models, converted by the helper or exported by Optimum, against transformers."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import onnx
import pytest
import torch
import transformers
from peft import LoraConfig, get_peft_model
from safetensors.torch import load_file, save_file
from tokenizers import Tokenizer, decoders, models, normalizers, pre_tokenizers, processors, trainers

ROOT = Path(__file__).parents[2]
sys.path.insert(0, str(ROOT / "server" / "python"))
from telltale_helper import convert_language  # noqa: E402
from telltale_helper.errors import Refusal  # noqa: E402

OPTIMUM = ROOT / ".cache" / "optimum"
NEW_TOKENS, TOKENS = 8, 600
AWKWARD = [
    "It's   three spaces, isn't it? I'LL see.\r\n\r\n\tTabbed  ",
    " naïve cafe\u0301 ﬁn İstanbul ß 東京都 مرحبا 1234567.89",
    "👩‍👩‍👧 🙂🙂 🇳🇿 end🙂",
    "no\u00a0break\u2028line\u200bzero \x00 \x1f \ufffd",
    "a \ufeff\ufeffmark \x85\x85next",
    "\ufeffmarked",
    "constructor __proto__ toString",
    "",
]
SEQUENCES = [
    [(7 * row + 13 * at * at) % 500 + 3 for at in range(length)] for row, length in enumerate([9, 24, 23, 2, 15])
]
SHAPE = {"vocab_size": TOKENS, "bos_token_id": 0, "eos_token_id": 0, "initializer_range": 0.2}
LLAMA = {
    "hidden_size": 32,
    "intermediate_size": 48,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
    "num_key_value_heads": 2,
}
CONFIGS = {
    "gpt2": transformers.GPT2Config(n_embd=32, n_layer=2, n_head=4, n_positions=64, **SHAPE),
    "llama": transformers.LlamaConfig(max_position_embeddings=64, **LLAMA, **SHAPE),
    "mistral": transformers.MistralConfig(max_position_embeddings=64, sliding_window=14, **LLAMA, **SHAPE),
}

pytestmark = pytest.mark.filterwarnings("ignore")


def train_tokenizer(is_byte_level):
    """As GPT-2's, or as Llama 2's: a marked space, bytes to fall back on, and a start token."""
    tokenizer = Tokenizer(models.BPE(byte_fallback=not is_byte_level))
    if is_byte_level:
        tokenizer.pre_tokenizer = pre_tokenizers.ByteLevel(add_prefix_space=False)
        tokenizer.decoder = decoders.ByteLevel()
        options = {"initial_alphabet": pre_tokenizers.ByteLevel.alphabet(), "special_tokens": ["<s>"]}
    else:
        tokenizer.normalizer = normalizers.Sequence([normalizers.Prepend("▁"), normalizers.Replace(" ", "▁")])
        tokenizer.post_processor = processors.TemplateProcessing("<s> $A", special_tokens=[("<s>", 0)])
        steps = [decoders.Replace("▁", " "), decoders.ByteFallback(), decoders.Fuse(), decoders.Strip(" ", 1, 0)]
        tokenizer.decoder = decoders.Sequence(steps)
        options = {"special_tokens": ["<s>", *(f"<0x{byte:02X}>" for byte in range(256))]}
    texts = AWKWARD if is_byte_level else AWKWARD[:1]
    tokenizer.train_from_iterator(texts, trainers.BpeTrainer(vocab_size=TOKENS, show_progress=False, **options))
    described = json.loads(tokenizer.to_str())
    described["added_tokens"] = described["added_tokens"][:1]
    wrapped = transformers.PreTrainedTokenizerFast(
        tokenizer_object=Tokenizer.from_str(json.dumps(described)), bos_token="<s>"
    )
    wrapped.chat_template = (
        "{{ bos_token }}{% for m in messages %}[{{ m['role'] | upper }}] {{ m['content'] | trim }}\n{% endfor %}"
        "{% if add_generation_prompt %}[ASSISTANT]{% endif %}"
    )
    return wrapped


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    torch.manual_seed(0)
    for name, config in CONFIGS.items():
        transformers.AutoModelForCausalLM.from_config(config).save_pretrained(folder / name)
        train_tokenizer(name == "gpt2").save_pretrained(folder / name)
    return folder


@pytest.fixture(scope="module")
def bridge(tmp_path_factory):
    # Bundled, because the helper is looked for beside the bundle.
    folder = tmp_path_factory.mktemp("bridge")
    shutil.copytree(ROOT / "server" / "python", folder / "python")
    options = {
        "entryPoints": ["test/python/language-bridge.ts"],
        "outdir": str(folder),
        "bundle": True,
        "platform": "node",
    }
    subprocess.run(["node", "-e", f"require('esbuild').buildSync({json.dumps(options)})"], cwd=ROOT, check=True)
    env = {**os.environ, "NODE_PATH": str(ROOT / "node_modules"), "XDG_CACHE_HOME": str(folder)}
    command = ["node", folder / "language-bridge.js"]
    with subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def call(name, path, **argument):
            request = {"path": str(path), "project": str(folder), "python": sys.executable, **argument}
            print(json.dumps([name, request]), file=process.stdin, flush=True)
            result = json.loads(process.stdout.readline())
            assert "fault" not in result, result["fault"]
            return result

        yield call


@pytest.fixture
def compare(bridge, agree):
    def check(path, model):
        ours = bridge("run", path, sequences=SEQUENCES, newTokens=NEW_TOKENS)
        for at, sequence in enumerate(SEQUENCES):
            ids = torch.tensor([sequence])
            logs = model.eval()(ids).logits[0, :-1].detach().double().log_softmax(-1)
            means = (logs.exp() * logs).sum(-1)
            theirs = {
                "logProbabilities": logs.gather(1, ids[0, 1:, None])[:, 0],
                "isTop": logs.argmax(-1) == ids[0, 1:],
                "means": means,
                "deviations": ((logs.exp() * logs**2).sum(-1) - means**2).sqrt(),
            }
            for name, values in theirs.items():
                for scores in ours["scores"], ours["netScores"]:
                    agree(f"language model: {name}", scores[at][name], values.numpy(), 1e-3)
            written = model.generate(input_ids=ids, max_new_tokens=NEW_TOKENS, do_sample=False)[0, len(sequence) :]
            assert ours["written"][at] == [token for token in written.tolist() if token != 0]
        embedded = model.get_input_embeddings()(torch.tensor(SEQUENCES[:1])).detach().requires_grad_()
        model(inputs_embeds=embedded).logits.sum().backward()
        assert ours["gradientNorm"] == pytest.approx(float(embedded.grad.norm()), rel=1e-3)
        return ours

    return check


def load(folder):
    return transformers.AutoModelForCausalLM.from_pretrained(folder, dtype=torch.float32)


def convert(model, output, adapter=None):
    output.mkdir(exist_ok=True)
    convert_language.run({"model": model, "adapter": adapter, "folder": output})
    return output


@pytest.mark.parametrize("name", CONFIGS)
def test_conversion(saved, compare, tmp_path, name):
    compare(convert(saved / name, tmp_path), load(saved / name))


def test_external_weights_behind_links(saved, compare, tmp_path):
    """As the Hugging Face cache keeps a large model."""
    blobs, snapshot = convert(saved / "llama", tmp_path / "blobs"), tmp_path / "snapshot"
    onnx.save(
        onnx.load(blobs / "model.onnx"), blobs / "model.onnx", save_as_external_data=True, location="model.onnx_data"
    )
    snapshot.mkdir()
    for at, file in enumerate(list(blobs.iterdir())):
        (snapshot / file.name).symlink_to(file.rename(blobs / str(at)))
    compare(snapshot, load(saved / "llama"))


def test_lora_is_converted_once(saved, compare, tmp_path):
    config = LoraConfig(task_type="CAUSAL_LM", r=2, target_modules=["q_proj", "v_proj"], init_lora_weights=False)
    adapted = get_peft_model(load(saved / "llama"), config)
    adapted.save_pretrained(tmp_path / "lora")
    first, second = (compare(tmp_path / "lora", adapted) for _ in range(2))
    assert first["base"] == str(saved / "llama" / "model.safetensors")
    assert first["stages"] and not second["stages"]

    with pytest.raises(Refusal, match="could not be loaded"):
        convert(saved / "gpt2", tmp_path / "out", tmp_path / "lora")
    drop_a_tensor(tmp_path / "lora" / "adapter_model.safetensors")
    with pytest.raises(Refusal, match="do not fit its base"):
        convert(saved / "llama", tmp_path / "out", tmp_path / "lora")


def drop_a_tensor(file):
    save_file(dict(list(load_file(file).items())[1:]), file, {"format": "pt"})


def test_missing_weights_are_refused(saved, tmp_path):
    folder = shutil.copytree(saved / "gpt2", tmp_path / "model")
    drop_a_tensor(folder / "model.safetensors")
    with pytest.raises(Refusal, match="lacks weights"):
        convert(folder, tmp_path / "out")


def test_no_code_of_the_folder_runs(saved, tmp_path):
    folder = shutil.copytree(saved / "gpt2", tmp_path / "model")
    config = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config", "AutoModelForCausalLM": "own.Model"}}
    (folder / "config.json").write_text(json.dumps(config))
    (folder / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(Refusal):
        convert(folder, tmp_path / "out")
    assert not (tmp_path / "ran").exists()


@pytest.fixture(scope="module")
def exported(saved):
    command = [sys.executable, Path(__file__).with_name("optimum_exports.py"), saved / "gpt2", saved / "llama"]
    subprocess.run(command, env={**os.environ, "PYTHONPATH": str(OPTIMUM), "HF_HUB_OFFLINE": "1"}, check=True)
    return saved


@pytest.mark.skipif(not OPTIMUM.exists(), reason="npm run test:python installs Optimum")
@pytest.mark.parametrize("form", ["plain", "past", "merged"])
@pytest.mark.parametrize("name", ["gpt2", "llama"])
def test_optimum_exports(exported, compare, name, form):
    compare(exported / f"{name}-{form}", load(exported / name))


@pytest.mark.parametrize("name", ["gpt2", "llama"])
def test_tokenizer(saved, bridge, name):
    theirs = transformers.PreTrainedTokenizerFast.from_pretrained(saved / name)
    messages = [{"role": "system", "content": " Be brief. "}, {"role": "user", "content": "Hi 🙂"}]
    ours = bridge("tokenize", saved / name, texts=[*AWKWARD, "a<s> b"], messages=messages)
    assert ours["ids"] == theirs([*AWKWARD, "a<s> b"])["input_ids"]
    for pieces, text in zip(ours["pieces"], AWKWARD, strict=False):
        # The decoder may drop a byte-order mark, which nobody sees.
        assert "".join(pieces).replace("\ufeff", "") == text.replace("\ufeff", "")
    assert ours["chat"] == theirs.apply_chat_template(messages, add_generation_prompt=True)["input_ids"]
