"""The attacks on a language model and canary exposure, against the same formulas in NumPy and SciPy."""

import zlib

import numpy as np
import pandas as pd
import pytest
from scipy.special import log_softmax
from scipy.stats import skewnorm


def figures(logits, tokens):
    logs = log_softmax(logits, 1)
    means = (np.exp(logs) * logs).sum(1)
    return {
        "logProbabilities": logs[np.arange(len(tokens)), tokens],
        "isTop": (logs.argmax(1) == tokens).astype(int),
        "means": means,
        "deviations": np.sqrt((np.exp(logs) * logs**2).sum(1) - means**2),
    }


def test_scores_match_numpy(telltale, agree):
    random = np.random.default_rng(0)
    texts, scores, base, expected = [], [], [], []
    for length in range(30, 70):
        tokens, logits = random.integers(6, size=length), 2 * random.normal(size=(length, 6))
        own, other = figures(logits, tokens), figures(logits + random.normal(size=logits.shape), tokens)
        text = " ".join(["naïve", "the", "東京", "cat", "a", "mat"][token] for token in tokens)
        logs, lowest = own["logProbabilities"], int(0.2 * length)
        gains = (logs - other["logProbabilities"])[1:][own["isTop"][1:] == 0]
        ratio = gains[gains > 0].sum() / -gains[gains < 0].sum()
        texts.append(text)
        scores.append(own)
        base.append(other)
        expected.append(
            {
                "text.loss": logs.mean(),
                "text.zlib": logs.mean() / len(zlib.compress(text.encode())),
                "text.min-k": np.sort(logs)[:lowest].mean(),
                "text.min-k-plus-plus": np.sort((logs - own["means"]) / own["deviations"])[:lowest].mean(),
                "text.reference": logs.mean() - other["logProbabilities"].mean(),
                "text.ez-mia": ratio / (1 + ratio),
            }
        )
    ours = telltale("textScores", texts=texts, scores=scores, base=base)
    for name, theirs in pd.DataFrame(expected).items():
        if name == "text.zlib":
            # Node's zlib and Python's find other matches, and so differ by a few bytes.
            np.testing.assert_allclose(ours[name], theirs, rtol=0.15)
        else:
            agree("text attack scores", ours[name], theirs, what=name)


@pytest.mark.parametrize("shape", [-4, 1.5, 5])
def test_exposure_matches_scipy(telltale, agree, shape):
    decoys = skewnorm.rvs(shape, 40, 6, size=1000, random_state=1)
    theirs, ours = skewnorm.fit(decoys), telltale("skewNormalFit", values=decoys)
    fitted = skewnorm(ours["shape"], ours["location"], ours["scale"])
    assert fitted.logpdf(decoys).sum() >= skewnorm(*theirs).logpdf(decoys).sum() - 1e-3
    planted = decoys.mean() + decoys.std() * np.array([-6, -3, -1, 0, 2, 30])
    logs = telltale("skewNormalLogCdf", values=planted, distribution=ours)
    agree("skew-normal log CDF", logs, np.log(fitted.cdf(planted)), within=1e-3)
    exposures = pd.DataFrame(telltale("exposures", planted=planted, decoys=decoys))
    agree("exposure by rank", exposures["byRank"], np.log2(1000 / (1 + (decoys <= planted[:, None]).sum(1))))
    bits = -np.log2(skewnorm(*theirs).cdf(planted))
    agree("extrapolated exposure", exposures["extrapolated"], bits, within=0.05)


def test_texts_come_back_as_pandas_wrote_them(telltale, tmp_path):
    texts = ['She said, "no"; he | left.', "two\nlines", "  spaced\t", "東京 🙂", "NaN", "12"]
    frame = pd.DataFrame({"id": range(len(texts)), "text": texts})
    frame.to_csv(tmp_path / "a.csv")
    frame.to_csv(tmp_path / "a.tsv.gz", sep="\t", index=False)
    frame.to_json(tmp_path / "a.jsonl", orient="records", lines=True)
    frame.to_json(tmp_path / "a.json", orient="records", indent=2)
    frame.to_parquet(tmp_path / "a.parquet", row_group_size=4)
    for file in tmp_path.iterdir():
        assert [text for _, text in telltale("readTexts", file=str(file))] == texts, file.name
    chats = [[{"role": "user", "content": text}, {"role": "assistant", "content": "Yes."}] for text in texts]
    pd.DataFrame({"messages": chats}).to_parquet(tmp_path / "chats.parquet", row_group_size=4)
    expected = [[row + 1, f"{text}\nYes."] for row, text in enumerate(texts)]
    assert telltale("readTexts", file=str(tmp_path / "chats.parquet")) == expected
