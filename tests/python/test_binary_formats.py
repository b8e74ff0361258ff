"""Matrices in files that NumPy and SciPy really wrote."""

import json
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from benches.process import ROOT

# Neither square nor symmetric, so that a wrong order shows.
C = np.array([[1, 0, 1, -1], [0, 1, 0, 0]])
OTHER = np.arange(6.0).reshape(2, 3)
TINY = ["--set=simulation.runs=1", "--set=simulation.horizon=0.1"]


def mat(matrix=C, **options):
    return lambda path: scipy.io.savemat(path, {"other": OTHER, "note": "text", "C": matrix}, **options)


@pytest.fixture
def read(adpetc, tmp_path):
    def attempt(name, write, status=0, key="C"):
        write(tmp_path / name)
        variable = f", name = '{key}'" if name.endswith((".npz", ".mat")) else ""
        setting = f"--set=plant.{key}={{ file = '{tmp_path / name}'{variable} }}"
        said = adpetc("run", ROOT / "sweeps/paper.toml", "--out=out", setting, *TINY, status=status)
        assert (tmp_path / "out").exists() == (status == 0)
        return said if status else json.loads((tmp_path / "out/manifest.json").read_text())["sweep"]["plant"][key]

    return attempt


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("kind", ["<f8", ">f8", "<f4", "<i8", ">i4", "<i2", "i1"])
def test_npy(read, kind, order):
    assert read("C.npy", lambda path: np.save(path, np.array(C, dtype=kind, order=order))) == C.tolist()


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(read, save):
    assert read("plant.npz", lambda path: save(path, other=OTHER, C=np.asfortranarray(C))) == C.tolist()


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("kind", ["f8", "f4", "i8", "i4", "i2", "i1"])
def test_mat(read, kind, compressed):
    assert read("plant.mat", mat(C.astype(kind), do_compression=compressed)) == C.tolist()


@pytest.mark.parametrize("version", ["4", "5"])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.csc_array])
def test_old_and_sparse_mat(read, store, version):
    assert read("plant.mat", mat(store(C * 1.0), format=version)) == C.tolist()


@pytest.mark.parametrize("kind", ["u8", "u4", "u2", "u1", "bool"])
@pytest.mark.parametrize("name", ["C.npy", "C.mat"])
def test_unsigned_and_logical(read, name, kind):
    matrix = abs(C).astype(kind)
    assert read(name, mat(matrix) if name == "C.mat" else lambda path: np.save(path, matrix)) == abs(C).tolist()


@pytest.mark.parametrize("options", [{}, {"delimiter": ",", "header": "a,b,c,d"}, {"delimiter": "\t", "fmt": "%d"}])
def test_savetxt(read, options):
    assert read("C.txt", lambda path: np.savetxt(path, C, **options)) == C.tolist()


@pytest.mark.parametrize("name", ["E.npy", "E.mat"])
def test_a_flat_array_takes_the_shape_that_fits(read, name):
    column = np.array([0.1, 0, 0, 1 / 3])
    save = np.save if name.endswith("npy") else lambda path, it: scipy.io.savemat(path, {"E": it})
    assert read(name, lambda path: save(path, column), key="E") == column[:, None].tolist()


def version_7_3(path):
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM".ljust(388, b"\0") + b"\x89HDF\r\n\x1a\n")


def truncated(write):
    def cut(path):
        write(path)
        path.write_bytes(path.read_bytes()[:-20])

    return cut


def unpacks_to_100_mb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("C.npy", bytes(10**8))


def claims_a_terabyte(path):
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})


SS = scipy.io.matlab.MatlabObject(np.array([[(C,)]], dtype=[("c", "O")]), "ss")
REFUSALS = {
    "v7.3": ("a.mat", version_7_3, "'-v7')"),
    "struct": ("a.mat", mat({"C": C}), "'-struct'"),
    "ss": ("a.mat", mat(SS), "ssdata(C)"),
    "complex mat": ("a.mat", mat(C * 1j), "complex"),
    "truncated mat": ("a.mat", truncated(mat(do_compression=True)), "damaged"),
    "huge mat": ("a.mat", lambda path: mat(np.zeros((3000, 3000)), do_compression=True)(path), "the limit"),
    "no such name": ("a.npz", lambda path: np.savez(path, K=C), "K"),
    "huge npz": ("a.npz", unpacks_to_100_mb, "the limit"),
    "huge npy": ("a.npy", claims_a_terabyte, "the limit"),
    "pickle": ("a.npy", lambda path: np.save(path, np.array([{}])), "dtype=float"),
    "complex npy": ("a.npy", lambda path: np.save(path, C * 1j), "real"),
    "three axes": ("a.npy", lambda path: np.save(path, np.ones((2, 2, 4))), "3 dimensions"),
    "nan": ("a.npy", lambda path: np.save(path, C * np.nan), "finite"),
    "truncated npy": ("a.npy", truncated(lambda path: np.save(path, C)), "damaged"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_what_cannot_be_read_is_refused_with_the_mend(read, case):
    name, write, phrase = REFUSALS[case]
    said = read(name, write, status=2)
    assert "plant.C" in said and phrase in said and "panicked" not in said
