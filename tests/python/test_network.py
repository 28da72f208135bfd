import copy
import pickle

import numpy as np
import onnx
import pytest

import setbench
from setbench._layers import Layer
from setbench._network import from_layers


def test_takes_any_layout_and_type(network, test_set):
    x = (test_set[0] // 16) / 16  # float16 holds these exactly
    wanted = network(x.astype(np.float32)[:, None])
    assert wanted.shape == (30, 10) and wanted.dtype == np.float32
    assert np.array_equal(wanted.argmax(1), test_set[1])
    unaligned = np.frombuffer(b"\0" + x.astype(np.float32).tobytes(), np.float32, offset=1)
    for form in [
        np.asfortranarray(x),
        x[::-1].copy()[::-1],
        x.astype(">f8"),
        x.astype(np.float16)[..., None],
        x.astype(np.longdouble).reshape(30, 784),
        x.tolist(),
        unaligned.reshape(x.shape),
    ]:
        assert np.array_equal(network(form), wanted)


def test_bytes_are_pixels_only_where_that_is_known(network, test_set):
    assert network(test_set[0]) == pytest.approx(network(test_set[0] / 255), abs=1e-5)
    identity = from_layers([Layer("dense", (1, 1, 1), (1, 1, 1))], [1, 0], [])
    assert identity([[200]]) == 200
    with pytest.raises(TypeError, match="x / 255"):
        identity(np.array([[200]], np.uint8))


def test_channels_may_come_last():
    x = np.random.default_rng(0).random((20, 6, 5, 3))
    network = setbench.train((x, np.arange(20) % 2), arch="Conv 2 3x3+1", epochs=1)
    assert network.input_shape == (3, 6, 5)
    assert np.array_equal(network(x), network(x.transpose(0, 3, 1, 2)))
    with pytest.raises(ValueError, match=r"takes \(samples, 3, 6, 5\)"):
        network(x.transpose(0, 3, 2, 1))


def test_any_number_of_samples():
    doubling = from_layers([Layer("dense", (1, 1, 1), (1, 1, 1))], [2, 0], [])
    assert doubling(np.arange(2500.0)[:, None]).ravel().tolist() == list(range(0, 5000, 2))
    assert doubling(np.zeros((0, 1))).shape == (0, 1)
    assert setbench.bounds(doubling, np.zeros((0, 1)), np.zeros((0, 1)))[0].shape == (0, 1)


def test_wrong_shapes_are_named(network):
    with pytest.raises(ValueError, match=r"\(2, 27, 28\); the network takes \(samples, 1, 28, 28"):
        network(np.zeros((2, 27, 28)))
    with pytest.raises(ValueError, match=r"give x\[None\]"):
        network(np.zeros((28, 28)))
    with pytest.raises(ValueError, match="masked"):
        network(np.ma.masked_equal(np.zeros((1, 784)), 0))


@pytest.mark.parametrize("name", ["model.safetensors", "model.onnx"])
def test_saved_and_pickled(tmp_path, network, test_set, name):
    x = test_set[0] / 255
    network.save(tmp_path / name)
    loaded = setbench.load(tmp_path / name)
    (tmp_path / name).unlink()
    for other in (loaded, pickle.loads(pickle.dumps(loaded)), copy.deepcopy(loaded)):
        assert other(x) == pytest.approx(network(x), abs=1e-4)
        assert setbench.evaluate(other, test_limit=5).clean == 100


def test_pickling_keeps_the_options_of_load(tmp_path):
    relu = """<ir_version: 8, opset_import: ["" : 13]>
    relu (float[1, 1] x) => (float[1, 1] y) { y = Relu(x) }"""
    onnx.save(onnx.parser.parse_model(relu), tmp_path / "model.onnx")
    loaded = setbench.load(tmp_path / "model.onnx", mean=0.5, std=0.25)
    assert pickle.loads(pickle.dumps(loaded))([[0], [1]]).tolist() == [[0], [2]]


def test_pickling_says_why_not(tmp_path, network):
    network.save(tmp_path / "model.onnx")
    model = onnx.load(tmp_path / "model.onnx")
    onnx.save(model, tmp_path / "parts.onnx", save_as_external_data=True)
    with pytest.raises(pickle.PicklingError, match="parts.onnx does not hold the whole network"):
        pickle.dumps(setbench.load(tmp_path / "parts.onnx"))


def test_wrong_files_are_named(tmp_path, network):
    with pytest.raises(FileNotFoundError, match="absent"):
        setbench.load(tmp_path / "absent")
    (tmp_path / "damaged.safetensors").write_bytes(b"\x10" + bytes(30))
    with pytest.raises(setbench.SetbenchError, match="damaged.safetensors"):
        setbench.load(tmp_path / "damaged.safetensors")
    with pytest.raises(ValueError, match="must end in"):
        network.save(tmp_path / "model.pt")
