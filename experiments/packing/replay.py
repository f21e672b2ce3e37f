"""Put the shipped proofs of optimality through `verify`, and record each success in its manifest.

    python -m experiments.packing.replay                       all that lack a current record
    python -m experiments.packing.replay --container circle --n 21..24

Run it in a clean clone. A record holds the digest of the checker's sources, the commit, the
versions and the CPU time. It is current while that digest is the checker's. The script takes the
smallest proofs first and saves after each, so it can be stopped and started again.
"""

import hashlib
import platform
import subprocess
import time
from datetime import date
from importlib.metadata import version
from pathlib import Path

import packbound
from experiments import common
from packbound import checker
from packbound.common.arguments import read_sizes
from packbound.packing.catalogue import EXHAUSTIVE, CertificateFolder, file_name
from packbound.packing.exhaustive.prove import compile_for_sphere, compile_kernels

_CHECKER = Path(checker.__file__).parent
_SHARED = ("__init__.py", "fields.py", "parts.py", "wording.py")
_FOLDERS = ("exact", "exhaustive")


def checker_digest() -> str:
    """The SHA-256 digest of the names and the text of the sources that check these proofs."""
    paths = [_CHECKER / name for name in _SHARED]
    paths += [path for name in _FOLDERS for path in sorted((_CHECKER / name).glob("*.py"))]
    texts = (
        f"{path.relative_to(_CHECKER).as_posix()}\n{path.read_text('utf-8')}" for path in paths
    )
    return hashlib.sha256("".join(texts).encode()).hexdigest()


def is_current(folder: CertificateFolder, n: int) -> bool:
    return (folder.replay(n) or {}).get("checker_sha256") == checker_digest()


def replay(folder: CertificateFolder, n: int) -> None:
    if _git("status", "--porcelain", "--", "packbound", ":(exclude)*manifest.json"):
        raise SystemExit("the package has changes that are not committed")
    record = {
        "checker_sha256": checker_digest(),
        "commit": _git("rev-parse", "HEAD"),
        "versions": {"python": platform.python_version()}
        | {name: version(name) for name in ("packbound", "numpy", "numba", "llvmlite", "sympy")},
    }
    folder.certificate(n)  # which compares the file with its digest
    began = time.process_time()
    result = packbound.verify(folder.folder / file_name(n), jobs=1)
    if not result:
        raise SystemExit(f"{result.file} is invalid: {result.statement}")
    seconds = round(time.process_time() - began, 2)
    folder.record_replay(n, record | {"date": str(date.today()), "cpu_seconds": seconds})
    print(f"{seconds} s: {result.statement}", flush=True)


def _git(*words: str) -> str:
    root = common.EXPERIMENTS.parent
    return subprocess.check_output(["git", *words], cwd=root, text=True).strip()


def _nodes(folder: CertificateFolder, n: int) -> int:
    return sum(piece["nodes"] for piece in folder.certificate(n)["pieces"])


def main() -> None:
    parser = common.argument_parser(__doc__)
    parser.add_argument("--n", help="such as 5,9,20..30 (default: all)")
    parser.add_argument("--container", choices=[each.shape for each in EXHAUSTIVE])
    arguments = parser.parse_args()
    wanted = [
        (folder, n)
        for container, folder in EXHAUSTIVE.items()
        if arguments.container in (None, container.shape)
        for n in folder.sizes()
        if n in read_sizes(arguments.n or [n], most=50) and not is_current(folder, n)
    ]
    compile_kernels(with_polygons=True)
    compile_for_sphere()
    for job in sorted(wanted, key=lambda job: _nodes(*job)):
        replay(*job)


def replays_table() -> str:
    lines = []
    for container, folder in EXHAUSTIVE.items():
        done = [n for n in folder.sizes() if folder.replay(n)]
        minutes = sum(folder.replay(n)["cpu_seconds"] for n in done) / 60
        left = common.ranges([n for n in folder.sizes() if n not in done])
        lines.append([container.shape, common.ranges(done), f"{minutes:.1f}", left])
    heading = ["Container", "Replayed from the shipped file", "CPU minutes"]
    return common.markdown_table([*heading, "Checked only as they were found"], lines)


TABLES = {"replays": replays_table}

if __name__ == "__main__":
    main()
