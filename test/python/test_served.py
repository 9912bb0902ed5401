"""An audit of a model behind real servers on loopback, against the same audit done with scikit-learn."""

import json
import os
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp
from sklearn.metrics import roc_auc_score

ROOT = Path(__file__).parents[2]
MLSERVER = ROOT / ".cache" / "mlserver" / ("Scripts/mlserver.exe" if os.name == "nt" else "bin/mlserver")
MINDSPORE_PYTHON = ROOT / ".cache" / "mindspore-serving" / "bin" / "python"
RECORDS, WIDTH, POISON = 300, 40, 99.0

RUNTIME = f"""
import numpy as np
from mlserver import MLModel
from mlserver.codecs import NumpyCodec
from mlserver.types import InferenceResponse

class Linear(MLModel):
    async def predict(self, payload):
        records = NumpyCodec.decode_input(payload.inputs[0])
        if (records == {POISON}).any():
            raise ValueError("out of range")
        logits = NumpyCodec.encode_output("logits", records @ np.load("weights.npy"))
        return InferenceResponse(model_name=self.name, outputs=[logits])
"""

# A method made of Python alone needs no MindSpore runtime behind the server.
SERVABLE = f"""
import numpy as np
from mindspore_serving.server import register

weights = np.load(__file__.replace("m/servable_config.py", "weights.npy"))

def linear(x):
    if x[0] == {POISON}:
        raise ValueError("out of range")
    return x @ weights

@register.register_method(output_names=["logits"])
def classify(x):
    return register.add_stage(linear, x, outputs_count=1)
"""

MINDSPORE_MAIN = """
import os, sys
from mindspore_serving import server

server.start_servables(server.ServableStartConfig(os.getcwd(), "m"))
tls = server.SSLConfig("server.pem", "server.key", custom_ca="ca.pem", verify_client=True)
server.start_restful_server(sys.argv[1], ssl_config=tls)
sys.stdin.read()
server.stop()
"""


def free_ports(count):
    probes = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [probe.getsockname()[1] for probe in probes]
    for probe in probes:
        probe.close()
    return ports


@contextmanager
def serving(command, folder, port):
    with subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE) as server:
        try:
            for _ in range(900):
                assert server.poll() is None, "The server stopped."
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.2)
            yield
        finally:
            server.stdin.close()
            server.terminate()


@pytest.fixture
def expected_auc(tmp_path):
    """Saves an overfitted linear model and its data. The model refuses the last held-out record."""
    random = np.random.default_rng(0)
    x = random.normal(size=(2 * RECORDS, WIDTH)).astype(np.float32)
    y = (x[:, :3] + 2 * random.normal(size=(2 * RECORDS, 3))).argmax(axis=1)
    weights = 4 * np.linalg.lstsq(x[:RECORDS], np.eye(3)[y[:RECORDS]] - 1 / 3)[0]
    np.save(tmp_path / "weights.npy", weights)
    x[-1, 0] = POISON
    np.savez(tmp_path / "train.npz", x=x[:RECORDS], y=y[:RECORDS])
    np.savez(tmp_path / "test.npz", x=x[RECORDS:], y=y[RECORDS:])
    logits = (x @ weights)[:-1]
    loss = logsumexp(logits, axis=1) - logits[np.arange(len(logits)), y[:-1]]
    auc = roc_auc_score(np.arange(len(loss)) < RECORDS, -loss)
    assert auc > 0.55
    return auc


def audit(folder, endpoint, *flags):
    """The loss attack's AUC, and the notes on the data."""
    (folder / "m.endpoint.json").write_text(json.dumps(endpoint))
    options = ["--allow-host=127.0.0.1", "--only=membership.loss", "--preprocessing=raw", "--json", *flags]
    command = ["node", ROOT / "dist" / "cli.js", "audit", "m.endpoint.json", *options]
    report = json.loads(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)
    return report["attacks"][0]["auc"]["value"], " ".join(report["data"]["notes"])


def test_mlserver(agree, tmp_path, expected_auc):
    assert MLSERVER.exists(), "npm run test:python installs it."
    http, grpc = free_ports(2)
    settings = {"host": "127.0.0.1", "http_port": http, "grpc_port": grpc, "metrics_endpoint": None}
    inputs = [{"name": "x", "datatype": "FP32", "shape": [-1, WIDTH]}]
    model = {"name": "m", "implementation": "linear.Linear", "inputs": inputs, "parameters": {"version": "3"}}
    (tmp_path / "settings.json").write_text(json.dumps({**settings, "parallel_workers": 0, "debug": False}))
    (tmp_path / "model-settings.json").write_text(json.dumps(model))
    (tmp_path / "linear.py").write_text(RUNTIME)
    with serving([MLSERVER, "start", "."], tmp_path, http):
        wait_until_ready(f"http://127.0.0.1:{http}/v2/models/m/ready")
        auc, notes = audit(tmp_path, {"url": f"http://127.0.0.1:{http}/v2/models/m/versions/3", "retries": 3})
    agree("Loss AUC through MLServer (scikit-learn)", auc, expected_auc)
    assert "failed on 1 record: HTTP 500 on record 300." in notes


def wait_until_ready(url):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(300):
        with suppress(OSError), direct.open(url, timeout=5):
            return
        time.sleep(0.2)


@pytest.mark.skipif(not MINDSPORE_PYTHON.exists(), reason="MindSpore Serving needs Linux and Python 3.9")
def test_mindspore_serving(agree, tmp_path, expected_auc):
    signed = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1"
    for name, extra in (("ca", ""), ("server", signed), ("client", signed)):
        request = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={name} -keyout {name}.key -out {name}.pem"
        subprocess.run(f"{request} {extra}".split(), cwd=tmp_path, check=True)
    (tmp_path / "m").mkdir()
    (tmp_path / "m" / "servable_config.py").write_text(SERVABLE)
    (tmp_path / "main.py").write_text(MINDSPORE_MAIN)
    (port,) = free_ports(1)
    endpoint = {"inputs": [{"name": "x"}], "tls": {"ca": "ca.pem", "certificate": "client.pem"}}
    with serving([MINDSPORE_PYTHON, "main.py", f"127.0.0.1:{port}"], tmp_path, port):
        for path, base64 in (("m:classify", False), ("m/version/1:classify", True)):
            own = {"url": f"https://127.0.0.1:{port}/model/{path}", "base64": base64}
            auc, notes = audit(tmp_path, {**endpoint, **own}, "--client-key=client.key")
            agree("Loss AUC through MindSpore Serving (scikit-learn)", auc, expected_auc)
            assert "failed on 1 record: an error for the record on record 300." in notes
