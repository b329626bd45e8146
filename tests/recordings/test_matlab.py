import h5py
import numpy as np
import pytest
from scipy.io import savemat

from tdsflow import InputError, TdsflowWarning, load_features, read_recording
from tdsflow.recordings.beat_files import read_beats

VALUES = np.random.default_rng(0).normal(size=(3, 200))
NAMES = ["HR", "delta", "Resp"]
CELLS = np.array(NAMES, object)
VECTORS = dict(zip(NAMES, VALUES, strict=True))


def structs(**fields):
    return np.array(list(zip(*fields.values(), strict=True)), [(name, object) for name in fields])


def save_73(path, variables):
    """The layout that MATLAB gives an HDF5 file."""

    def references(group, name, cells):
        kept = group.file.require_group("#refs#")
        refs = [
            put(kept, f"{group.name}{name}{i}".replace("/", "_"), c).ref
            for i, c in enumerate(cells)
        ]
        return group.create_dataset(name, data=np.array([refs], h5py.ref_dtype))

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                put(item, key, inner)
        elif np.asarray(value).dtype.names:
            item, kind = group.create_group(name), "struct"
            for key in value.dtype.names:
                references(item, key, value[key])
        elif np.asarray(value).dtype == object:
            item, kind = references(group, name, value), "cell"
        elif np.asarray(value).dtype.kind == "U":
            codes = np.atleast_1d(value)[:, None].view("<u4").astype("<u2")
            item, kind = group.create_dataset(name, data=codes.T), "char"
        else:
            item, kind = group.create_dataset(name, data=np.atleast_2d(value).T), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=[savemat, save_73], ids=["5", "7.3"])
def save(request, tmp_path):
    def saved(**variables):
        request.param(tmp_path / "night.mat", variables)
        return tmp_path / "night.mat"

    return saved


@pytest.mark.parametrize(
    "variables",
    [
        VECTORS | {"fs": 4},
        {"features": VECTORS, "t": np.arange(200) / 4},
        {"x": VALUES, "labels": CELLS, "Fs": 4.0},
        {"x": VALUES.T, "names": CELLS, "units": np.array(list("abc"), object), "dt": 0.25},
        {"data": VALUES.T, "labels": np.array(NAMES), "isi": 250, "isi_units": "ms"},
        {"EEG": {"data": VALUES, "srate": 4, "chanlocs": structs(labels=NAMES)}},
        {"channel": structs(name=NAMES, data=list(VALUES), fs=[4, 4, 4])},
        {name: {"values": row, "interval": 0.25} for name, row in VECTORS.items()},
        {"x": structs(cell=list(VALUES))["cell"], "labels": CELLS, "fs": 4},
    ],
)
def test_each_layout_gives_the_same_nodes(save, variables):
    features = load_features(save(**variables))
    assert sorted(features["node"].values) == sorted(NAMES)
    assert features.attrs["rate"] == 4
    np.testing.assert_array_equal(features["value"].sel(node=NAMES), VALUES)


def test_each_variable_may_have_its_own_rate(save):
    path = save(ecg=VALUES[0], fs_ecg=100, resp=VALUES[1, :20], resp_fs=10)
    assert {c.label: c.rate for c in read_recording(path).channels} == {"ecg": 100, "resp": 10}


@pytest.mark.parametrize(
    ("variables", "remedy", "answer"),
    [
        (VECTORS, "--rate", {"rate": 4}),
        (VECTORS | {"fs": 4, "srate": 8}, "--rate", {"rate": 4}),
        (VECTORS | {"fs": 4, "stages": np.ones(12)}, "--variables", {"variables": NAMES}),
        ({"a": VALUES, "b": -VALUES, "c": CELLS, "fs": 4}, "--variables", {"variables": "a"}),
        (
            {"a": VALUES, "b": CELLS, "c": CELLS[::-1], "fs": 4},
            "--channel-labels",
            {"labels": "HR, delta, Resp"},
        ),
        (
            {"a": np.vstack([np.arange(200) / 4, VALUES])},
            "--channel-labels",
            {"labels": ["time", *NAMES]},
        ),
    ],
)
def test_what_is_ambiguous_is_asked_for_and_the_answer_works(save, variables, remedy, answer):
    path = save(**variables)
    with pytest.raises(InputError, match=remedy):
        read_recording(path)
    channel = read_recording(path, **answer).channel("delta")
    assert channel.rate == 4
    np.testing.assert_array_equal(channel.read(), VALUES[1])


def test_a_matrix_without_labels_is_numbered_even_beside_a_wfdb_record_of_its_name(save):
    path = save(x=VALUES)
    path.with_suffix(".hea").write_text("night 1 250\nnight.dat 16\n")
    with pytest.warns(TdsflowWarning, match="numbered"):
        assert list(load_features(path)["node"].values) == ["x 1", "x 2", "x 3"]


def test_a_damaged_file_is_refused(save):
    path = save(**VECTORS)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="not a readable MATLAB file"):
        load_features(path)


def test_a_lone_vector_gives_beats(save):
    np.testing.assert_array_equal(read_beats(save(r=np.arange(20) * 0.8)), np.arange(20) * 0.8)
