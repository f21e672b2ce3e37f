"""The two-point certificates that come with packbound.

Checking one takes seconds, so they are reported without a new check. Instead the manifest lists
the SHA-256 digest of each file that the checker has accepted, and no other file is handed out.
Only experiments/packing/two_point.py writes the manifest, and only after a check.
"""

import gzip
import hashlib
import json
from pathlib import Path

from packbound.checker.fields import Certificate
from packbound.errors import InputError

FOLDER = Path(__file__).with_name("certificates")
MANIFEST = "manifest.json"


def shipped_sizes() -> tuple[int, ...]:
    """The n that have a certificate, in increasing order."""
    return tuple(sorted(map(int, read_manifest())))


def shipped_certificate(n: int) -> Certificate | None:
    """The certificate for n, if there is one. A file that changed after its check is refused."""
    expected = read_manifest().get(str(n))
    if expected is None:
        return None
    content = _read(file_name(n))
    if digest(content) != expected:
        raise _damaged(file_name(n), "is not the file that was checked")
    certificate: Certificate = json.loads(gzip.decompress(content))
    if certificate["n"] != n:
        raise _damaged(file_name(n), "is about another n")
    return certificate


def file_name(n: int) -> str:
    return f"n{n:03}.json.gz"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_manifest() -> dict[str, str]:
    """The digest for each n."""
    content = _read(MANIFEST)
    try:
        manifest = json.loads(content)
    except ValueError:
        manifest = None
    if not isinstance(manifest, dict) or not all(key.isdecimal() for key in manifest):
        raise _damaged(MANIFEST, "is not a manifest")
    return manifest


def _read(name: str) -> bytes:
    try:
        return (FOLDER / name).read_bytes()
    except OSError:
        raise _damaged(name, "cannot be read") from None


def _damaged(name: str, fault: str) -> InputError:
    return InputError(f"{FOLDER / name} {fault}; install packbound again")
