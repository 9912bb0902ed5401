"""Files written by pandas, pyarrow, openpyxl, NumPy and Pillow, read by Telltale."""

import datetime
import decimal
import io
import json
import subprocess
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from PIL import Image

ROOT = Path(__file__).parents[2]
Size = int | list[int] | None


def read(*requests: Path | dict[str, Any]) -> list[Any]:
    listed = [request if isinstance(request, dict) else {"file": request} for request in requests]
    command = ["node", "--import", "tsx", "test/python/data-bridge.ts"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, input=json.dumps(listed, default=str), text=True))


def scores(folder: Path, weights: np.ndarray, shape: list[int], *flags: str) -> pd.DataFrame:
    """Audits a linear model beside the data, which Telltale has to find."""
    graph = onnx.helper.make_graph(
        [
            onnx.helper.make_node("Flatten", ["input"], ["flat"]),
            onnx.helper.make_node("MatMul", ["flat", "w"], ["logits"]),
        ],
        "linear",
        [onnx.helper.make_tensor_value_info("input", onnx.TensorProto.FLOAT, ["N", *shape])],
        [onnx.helper.make_tensor_value_info("logits", onnx.TensorProto.FLOAT, ["N", weights.shape[1]])],
        [onnx.numpy_helper.from_array(weights.astype("f4"), "w")],
    )
    onnx.save(
        onnx.helper.make_model(graph, opset_imports=[onnx.helper.make_opsetid("", 17)], ir_version=8),
        folder / "model.onnx",
    )
    quick = ["--only", "membership.loss", "--references", "0", "--device", "cpu", "--out", "out", *flags]
    subprocess.run(
        ["node", ROOT / "dist/cli.js", "audit", "model.onnx", *quick], cwd=folder, check=True, stdout=subprocess.DEVNULL
    )
    return pd.read_csv(folder / "out/records.csv")


def losses(logits: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.log(np.exp(logits).sum(1)) - logits[np.arange(len(labels)), labels]


def save_arrays(frame: pd.DataFrame, folder: Path, role: str) -> None:
    np.save(folder / f"x_{role}.npy", np.asfortranarray(frame[list("abc")].to_numpy(">f2")))
    np.save(folder / f"y_{role}.npy", np.array(["ant", "bee", "cat"])[frame.label])


def save_workbook(frame: pd.DataFrame, folder: Path, role: str) -> None:
    with pd.ExcelWriter(folder / f"{role}.xlsx") as writer:
        frame.to_excel(writer, startrow=3, startcol=1)
        writer.sheets["Sheet1"]["B1"] = "Clinic visits"


FORMS: dict[str, Callable[[pd.DataFrame, Path, str], object]] = {
    "csv": lambda frame, folder, role: frame.to_csv(folder / f"{role}.csv", sep=";", decimal=",", encoding="utf-16"),
    "parquet": lambda frame, folder, role: frame.astype({"label": "category"}).to_parquet(folder / f"{role}.parquet"),
    "parquet-lists": lambda frame, folder, role: pd.DataFrame(
        {"weight": 1.5, "embedding": list(frame[list("abc")].to_numpy()), "label": list(np.eye(3)[frame.label])}
    ).to_parquet(folder / f"{role}.parquet"),
    "jsonl": lambda frame, folder, role: frame.to_json(folder / f"{role}.jsonl.gz", orient="records", lines=True),
    "xlsx": save_workbook,
    "float16-fortran-big-endian": save_arrays,
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_gives_the_losses_of_its_frame(form: str, tmp_path: Path, agree: Callable[..., None]) -> None:
    random = np.random.default_rng(0)
    # Sixteenths are exact in every format.
    values, labels = random.integers(-60, 60, (120, 3)) / 16, random.integers(0, 3, 120)
    frame = pd.DataFrame(values, columns=list("abc"), index=random.permutation(120)).assign(label=labels)
    FORMS[form](frame.iloc[:70], tmp_path, "train")
    FORMS[form](frame.iloc[70:], tmp_path, "test")
    ours = scores(tmp_path, np.eye(3), [3], "--preprocessing", "raw").loss
    agree("losses from each table format", ours, losses(values, labels))


def test_parquet_types_and_codecs(tmp_path: Path) -> None:
    table = pa.table(
        {
            "big": pa.array([2**62 + 1, 1, None], pa.int64()),
            "count": pa.array([7, None, -2], pa.int64()),
            "half": pa.array(np.array([0.5, 1, -2], "f2")),
            "flag": [True, None, False],
            "town": pa.array(["Åre", None, "Åre"]).dictionary_encode(),
            "price": [decimal.Decimal("1.25"), None, decimal.Decimal("-3.50")],
            "day": [datetime.date(2024, 2, 1), None, datetime.date(1960, 1, 2)],
            "grid": [[[1, 2], [3, 4]], [[5, 6], [7, None]], [[0, 0], [0, 1]]],
            "ragged": [["a"], [], ["b", "c"]],
        }
    )
    files = [tmp_path / f"{codec}.parquet" for codec in ["none", "snappy", "gzip", "brotli", "zstd", "lz4"]]
    for at, file in enumerate(files):
        pq.write_table(table, file, compression=file.stem, row_group_size=2, data_page_version=f"{1 + at % 2}.0")
    expected = {
        "big": [2.0**62, 1, None],
        "count": [7, None, -2],
        "half": [0.5, 1, -2],
        "flag": [1, None, 0],
        "town": ["Åre", "", "Åre"],
        "price": [1.25, None, -3.5],
        "day": ["2024-02-01", "", "1960-01-02"],
        "grid": [1, 2, 3, 4, 5, 6, 7, None, 0, 0, 0, 1],
        "ragged": ['["a"]', "[]", '["b","c"]'],
    }
    for fields in read(*files):
        assert {**fields, "big": [value and float(value) for value in fields["big"]]} == expected


def test_workbook_dates_and_formulas(tmp_path: Path) -> None:
    book = openpyxl.Workbook()
    book.active.append(["seen", "dose", "double", "ill"])
    book.active.append([datetime.datetime(2024, 2, 1, 9, 30), 1.234, "=B2*2", True])
    book.active.append([datetime.date(2024, 3, 1), None, 5, False])
    book.create_sheet("Empty")
    book.save(tmp_path / "script.xlsx")
    # openpyxl calculates nothing, so the value that a spreadsheet would store is put in here.
    with zipfile.ZipFile(tmp_path / "script.xlsx") as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v></v>", b"<v/>").replace(b"<v />", b"<v/>")
            new.writestr(name, content.replace(b"</f><v/>", b"</f><v>2.468</v>"))
    saved, script = read(tmp_path / "saved.xlsx", tmp_path / "script.xlsx")
    assert saved == {
        "seen": ["2024-02-01 09:30:00", "2024-03-01"],
        "dose": [1.234, None],
        "double": [2.468, 5],
        "ill": [1, 0],
    }
    assert script["double"] == ["=formula with no saved value", "5"]


def transformed(image: Image.Image, mode: str, resize: Size, crop: int | None) -> np.ndarray:
    """torchvision's Resize and CenterCrop of a Pillow image, channels first."""
    image = image.convert(mode)
    if isinstance(resize, int):
        resize = [int(resize * side / min(image.size)) for side in (image.height, image.width)]
    if resize:
        image = image.resize((resize[1], resize[0]), Image.Resampling.BILINEAR)
    if crop:
        left, top = (round((side - crop) / 2) if side >= crop else -((crop - side) // 2) for side in image.size)
        image = image.crop((left, top, left + crop, top + crop))
    return np.atleast_3d(np.asarray(image)).transpose(2, 0, 1)


def noise(height: int, width: int, seed: int = 0) -> Image.Image:
    return Image.fromarray(np.random.default_rng(seed).integers(0, 256, (height, width, 4), dtype="u1"))


def test_pixels_equal_those_of_pillow(tmp_path: Path, agree: Callable[..., None]) -> None:
    (tmp_path / "a").mkdir()
    for at, mode in enumerate(["RGB", "RGBA", "L", "LA", "1"]):
        noise(13 + 7 * at, 41 - 6 * at).convert(mode).save(tmp_path / f"a/{mode}.png")
    for colours in (2, 4, 16, 200):
        noise(21, 19).convert("RGB").quantize(colours).save(tmp_path / f"a/palette{colours}.png", transparency=1)
    photo = noise(37, 50).convert("RGB")
    for subsampling in (0, 1, 2):
        photo.save(tmp_path / f"a/{subsampling}.jpg", subsampling=subsampling)
    photo.save(tmp_path / "a/progressive.JPEG", progressive=True)
    photo.convert("L").save(tmp_path / "a/grey.jpg")
    photo.save(tmp_path / "a/misnamed.jpg", format="PNG")
    turned = Image.Exif()
    turned[0x0112] = 6
    photo.save(tmp_path / "a/turned.jpg", exif=turned)

    cases: list[tuple[str, Size, int | None, list[int]]] = [
        ("RGB", [9, 14], None, [9, 14]),
        ("RGB", 18, 15, [15, 15]),
        ("RGB", 64, 56, [56, 56]),
        ("L", 12, 12, [12, 12]),
        ("RGB", None, 24, [24, 24]),
    ]
    requests = [
        {
            "file": tmp_path,
            "fit": {
                "channels": len(mode),
                "size": size,
                "framings": [{k: v for k, v in [("resize", resize), ("crop", crop)] if v}],
            },
        }
        for mode, resize, crop, size in cases
    ]
    files = sorted((tmp_path / "a").iterdir())
    for (mode, resize, crop, _), fields in zip(cases, read(*requests), strict=True):
        assert not isinstance(fields, str), fields
        for file, ours in zip(files, np.reshape(fields["image"], (len(files), -1)), strict=True):
            theirs = transformed(Image.open(file), mode, resize, crop).ravel()
            # Pillow may take the vertical pass first for a tall image, which rounds otherwise.
            width, height = Image.open(file).size
            within = 1 if resize and height > width else 0
            agree("pixels against Pillow", ours, theirs, within=within, what=f"{file.name} {mode} {resize} {crop}")


def test_deep_embedded_and_broken_images(tmp_path: Path) -> None:
    deep = np.random.default_rng(0).integers(0, 65536, (8, 8), dtype="u2")
    Image.fromarray(deep).save(tmp_path / "deep.png")
    encoded = io.BytesIO()
    noise(8, 8).save(encoded, "PNG")
    pq.write_table(
        pa.table({"image": [{"bytes": encoded.getvalue(), "path": None}] * 2, "label": [0, 1]}),
        tmp_path / "hub.parquet",
    )
    noise(64, 64).convert("RGB").save(tmp_path / "whole.jpg")
    (tmp_path / "cut.jpg").write_bytes((tmp_path / "whole.jpg").read_bytes()[:1500])
    noise(8, 8).convert("CMYK").save(tmp_path / "print.jpg")
    fit = {"channels": 1, "size": [8, 8], "framings": [{"resize": [8, 8]}]}
    names = ["deep.png", "hub.parquet", "cut.jpg", "print.jpg", "whole.jpg"]
    grey, hub, cut, cmyk, whole = read(*({"file": tmp_path / name, "fit": fit} for name in names))
    assert grey["image"] == (deep >> 8).ravel().tolist()
    assert hub == {"image": np.asarray(noise(8, 8).convert("L")).ravel().tolist() * 2, "label": [0, 1]}
    assert "cut.jpg cannot be decoded" in cut
    assert "print.jpg cannot be decoded" in cmyk
    assert len(whole["image"]) == 64


def test_an_audit_finds_how_photographs_were_prepared(tmp_path: Path, agree: Callable[..., None]) -> None:
    rows, labels = [], []
    for seed, (role, label) in enumerate(
        (role, label) for role in ("train", "test") for label in range(3) for _ in range(12)
    ):
        file = tmp_path / role / "abc"[label] / f"{seed:03}.jpg"
        file.parent.mkdir(parents=True, exist_ok=True)
        noise(20, 20, seed).convert("RGB").resize((80 + seed, 130 - seed)).save(file)
        rows.append(transformed(Image.open(file), "RGB", 73, 64).ravel() / 255)
        labels.append(label)
    values, answers = np.array(rows), np.array(labels)
    weights = np.linalg.pinv(values[:36]) @ (4 * np.eye(3)[answers[:36]])
    agree(
        "losses from a folder of JPEG files",
        scores(tmp_path, weights, [3, 64, 64], "--preprocessing", "divide-255").loss,
        losses(values @ weights, answers),
        within=1e-4,
    )
