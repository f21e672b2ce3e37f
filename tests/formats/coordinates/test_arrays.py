"""Arrays in memory, NumPy's files, and advice for other binary files."""

import gzip
import io
import pickle
import zipfile
from collections import namedtuple
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from packbound import InputError, check_packing

POINTS = (("0", "0"), ("1", "0.25"), ("0.5", "1"), ("0.1", "0.5"), ("0.75", "0.5"))
P = np.array(POINTS, dtype=float)
Point = namedtuple("Point", "y x")


def saved(write, *arrays, **named):
    file = io.BytesIO()
    write(file, *arrays, **named)
    return file.getvalue()


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


class Frame:
    """What the reader asks of a data frame."""

    columns = ("name", "y", "x")

    def to_numpy(self):
        return np.array([["a", y, x] for x, y in P], dtype=object)


ARRAYS = [
    P,
    P.T,
    P[None],
    P.astype(np.float32),
    np.c_[P, np.full(5, 0.1)],
    P @ [1, 1j],
    np.rec.fromarrays(P.T[::-1], names="y,x"),
]
OTHERS = [
    POINTS,
    [(Fraction(x), Fraction(y)) for x, y in POINTS],
    [Point(y, x) for x, y in P],
    {"y": P[:, 1], "x": P[:, 0]},
    Frame(),
]


@pytest.mark.parametrize("array", ARRAYS + OTHERS)
def test_an_array_is_checked_like_a_file(array):
    packing = check_packing(array)
    assert (packing.points, packing.file) == (POINTS, None)


@pytest.mark.parametrize(
    "content",
    [
        *(saved(np.save, array) for array in ARRAYS),
        gzip.compress(saved(np.save, P)),
        saved(np.savez, P),
        saved(np.savez, *P.T),
        saved(np.savez_compressed, y=P[:, 1], x=P[:, 0], seed=3),
        saved(np.savez, best=P.T, radii=np.full(5, 0.1), history=np.arange(5.0)),
    ],
    ids=lambda _: "",
)
def test_numpy_s_files(check, content):
    assert check(content).points == POINTS


@given(
    st.lists(st.integers(0, 10**6), min_size=10, max_size=60, unique=True),
    st.sampled_from([str, repr, lambda array: str(array.tolist()), lambda array: str([*array])]),
    st.booleans(),
)
def test_whatever_numpy_prints_is_read_exactly(check, values, show, is_transposed):
    points = np.reshape(values[: len(values) // 2 * 2], (-1, 2)) / 10**6
    expected = check_packing(points).points
    assert check(show(points.T if is_transposed else points)).points == expected


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (None, "a path or a table"),
        (7, "a path or a table"),
        ([], "a path or a table"),
        (P.ravel(), "one list of 10"),
        (np.stack([P, P]), "give one table"),
        ([[0, 0], [1, np.nan]], "NaN"),
        (np.ma.masked_greater(P, 0.9), "not a number"),
        ([[0, 0], [1, 10**5000]], "too many digits"),
        (np.empty((10**9, 0)), "limit"),
    ],
    ids=lambda _: "",
)
def test_a_wrong_array_is_refused(array, cause):
    with pytest.raises(InputError, match=cause):
        check_packing(array)


def test_nothing_is_unpickled(check, tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "sprung").touch, ()

    objects = np.array([Trap()], dtype=object)
    for content in (pickle.dumps(Trap()), saved(np.save, objects), saved(np.savez, P, objects)):
        with pytest.raises(InputError, match=r"pickle.*can run code"):
            check(content)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (zipped("xl/workbook.xml", ""), "workbook; .* CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0", "workbook; .* CSV"),
        (saved(scipy.io.savemat, {"P": P}), "writematrix"),
        (saved(scipy.io.savemat, {"P": P}, format="4"), "writematrix"),
        (gzip.compress(b"X\n\0\0\0\3"), "write.csv"),
        (zipped("points.csv", "0,0"), "unpack it"),
        (saved(np.savez, first=P, last=P), "none of 'first', 'last'"),
        (saved(np.save, P)[:-3], "cannot be read"),
        (saved(np.savez, P)[:-30], "cannot be read"),
        (zipped("P.npy", bytes(17 * 10**6)), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_binary_files_get_advice(check, content, advice):
    with pytest.raises(InputError, match=advice):
        check(content)
