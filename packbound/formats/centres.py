"""Writing a layout for a spreadsheet or a cutter, with every number as its exact decimal."""

from collections.abc import Callable, Iterator
from pathlib import Path

from packbound.common.decimals import exact_text
from packbound.common.drawing import Drawing
from packbound.errors import InputError
from packbound.formats.text import FilePath
from packbound.runtime.files import require_writable, write_atomically


def require_centres_file(path: FilePath) -> None:
    _writer(path)
    require_writable(path)


def write_centres(drawing: Drawing, path: FilePath) -> None:
    write_atomically(path, "\n".join(_writer(path)(drawing)) + "\n")


def _writer(path: FilePath) -> Callable[[Drawing], Iterator[str]]:
    writer = {".csv": _csv, ".svg": _svg, ".dxf": _dxf}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"cannot write centres to {path}: the name must end in .csv, .svg or .dxf")
    return writer


def _csv(drawing: Drawing) -> Iterator[str]:
    radius = exact_text(drawing.radius)
    yield "x,y,r"
    yield from (f"{x},{y},{radius}" for x, y in drawing.centres)


def _svg(drawing: Drawing) -> Iterator[str]:
    """One unit is a millimetre. SVG's y points down, so the circles' group is mirrored."""
    width, height, radius = map(exact_text, (drawing.width, drawing.height, drawing.radius))
    if drawing.is_round:
        corner, mirror = exact_text(-drawing.width / 2), "0"
        outline = f'<circle cx="0" cy="0" r="{exact_text(drawing.width / 2)}"/>'
    else:
        corner, mirror = "0", height
        outline = f'<rect x="0" y="0" width="{width}" height="{height}"/>'
    pen = f'fill="none" stroke-width="{exact_text(drawing.radius / 50)}"'
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}mm" height="{height}mm" '
        f'viewBox="{corner} {corner} {width} {height}" overflow="visible">'
    )
    yield f'<g id="container" stroke="blue" {pen}>{outline}</g>'
    yield f'<g id="circles" stroke="black" {pen} transform="matrix(1 0 0 -1 0 {mirror})">'
    yield from (f'<circle cx="{x}" cy="{y}" r="{radius}"/>' for x, y in drawing.centres)
    yield "</g>\n</svg>"


def _dxf(drawing: Drawing) -> Iterator[str]:
    """Release 12, the simplest DXF. It is pairs of lines, a code and a value, and has no unit.

    ezdxf is 26 MB to install and takes 2 s for 10,000 circles, against 0.01 s here. Its quick
    writer rounds to six decimals, and touching circles then overlap. The tests read with it.
    """

    def circle(layer: str, x: str, y: str, radius: str) -> str:
        return f"0\nCIRCLE\n8\n{layer}\n10\n{x}\n20\n{y}\n30\n0\n40\n{radius}"

    yield "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES"
    if drawing.is_round:
        yield circle("CONTAINER", "0", "0", exact_text(drawing.width / 2))
    else:
        width, height = exact_text(drawing.width), exact_text(drawing.height)
        yield "0\nPOLYLINE\n8\nCONTAINER\n66\n1\n10\n0\n20\n0\n30\n0\n70\n1"
        for x, y in (("0", "0"), (width, "0"), (width, height), ("0", height)):
            yield f"0\nVERTEX\n8\nCONTAINER\n10\n{x}\n20\n{y}\n30\n0"
        yield "0\nSEQEND\n8\nCONTAINER"
    radius = exact_text(drawing.radius)
    yield from (circle("CIRCLES", x, y, radius) for x, y in drawing.centres)
    yield "0\nENDSEC\n0\nEOF"
