"""Arrays in memory and NumPy's files, as nested lists. Other binary files get advice."""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

from packbound.errors import InputError
from packbound.formats.coordinates.nested import Nested
from packbound.formats.coordinates.table import MAX_DEPTH, MAX_FILE_BYTES, require_few
from packbound.formats.numbers import quoted

_WORKBOOK = "a workbook; save the sheet of the points as CSV"
_ADVICE = {
    rb"\xd0\xcf\x11\xe0": _WORKBOOK,
    rb"PK\x03\x04.*(xl/workbook|opendocument\.spreadsheet|Index/Document\.iwa)": _WORKBOOK,
    rb"MATLAB \d\.\d MAT-file|Octave-1-[LB]|[\0\n\x14]\0\0\0.{2}\0\0.{2}\0\0\0\0\0\0.\0\0\0\w+\0": (
        "a .mat file; in MATLAB, save the points P with writematrix(P, 'points.csv'), or pass "
        "scipy.io.loadmat(FILE)['P'] to check_packing"
    ),
    rb"RD[XAB]\d\n|X\n\0": "a data file of R; save the points P with write.csv(P, 'points.csv')",
    rb"\x80[\x02-\x05]": (
        "a pickle, which is never opened because it can run code; "
        "save the points with numpy.save or DataFrame.to_csv"
    ),
    rb"\x89HDF|HDF5-based Julia|7JL|PAR1.*PAR1\Z|ARROW1\0": (
        "an HDF5, Julia, Parquet or Arrow file; save the points as CSV"
    ),
    rb"\(\* Content-type: application/(vnd\.wolfram\.)?mathematica": (
        'a Mathematica notebook; save the points P with Export["points.csv", N[P]]'
    ),
}


def load(content: bytes) -> Any:
    """The array of an .npy file, or those of an .npz file by name. None for any other file."""
    is_archive = re.match(rb"PK\x03\x04.{26}[^\0]{1,255}?\.npy", content, re.DOTALL)
    if not (is_archive or content.startswith(b"\x93NUMPY")):
        for start, advice in _ADVICE.items():
            if re.match(start, content, re.DOTALL):
                raise InputError(f"this is {advice}")
        return None
    import numpy as np

    try:
        if not is_archive:
            return np.load(io.BytesIO(content), allow_pickle=False)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise ValueError(f"unpacked, it exceeds the limit of {MAX_FILE_BYTES:,} bytes")
        return dict(np.load(io.BytesIO(content), allow_pickle=False))
    except Exception as error:  # NumPy, zipfile and zlib raise a dozen kinds for a damaged file.
        if "allow_pickle" in str(error):
            raise InputError(
                "the array holds Python objects, which are never unpickled because that can run "
                "code; save numpy.asarray(points, dtype=float)"
            ) from None
        raise InputError(f"the NumPy file cannot be read: {quoted(str(error))}") from None


def as_nested(value: Any, depth: int = 0) -> Nested:
    """Lists and dicts of text. A float becomes the shortest decimal that stands for it."""
    if depth > MAX_DEPTH:
        raise InputError("the array is nested too deeply")
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):  # A data frame.
        value = {"columns": list(value.columns), "data": value.to_numpy()}
    elif hasattr(value, "__array__"):
        value = _as_lists(value)
    if isinstance(value, Mapping):
        return {str(key): as_nested(item, depth + 1) for key, item in value.items()}
    if hasattr(value, "_fields"):  # A named tuple.
        return as_nested(dict(zip(value._fields, value, strict=True)), depth + 1)
    if isinstance(value, complex):
        return [str(value.real), str(value.imag)]
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        try:
            return str(value)
        except ValueError:
            raise InputError("a number has too many digits") from None
    items = []
    for item in value:
        items.append(as_nested(item, depth + 1))
        require_few(len(items), "values")
    return items[0] if len(items) == 1 else items


def _as_lists(value: Any) -> Any:
    import numpy as np

    array = np.asanyarray(value)
    require_few(max((array.size, *array.shape)), "values")
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    return (array.astype(str) if array.dtype.kind == "f" else array).tolist()
