"""A folder of certificates that come with packbound, one for each n.

Checking one takes from seconds to minutes, so they are reported without a new check. Instead the
manifest lists the SHA-256 digest of each file that the checker has accepted, and no other file is
handed out. Only the scripts in experiments/ add to a shelf, and only after a check.
"""

import gzip
import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from packbound.checker.fields import Certificate
from packbound.errors import InputError
from packbound.runtime.files import write_atomically

MANIFEST = "manifest.json"


class Shelf(NamedTuple):
    folder: Path

    def sizes(self) -> tuple[int, ...]:
        """The n that have a certificate, in increasing order."""
        return tuple(sorted(map(int, self._manifest())))

    def certificate(self, n: int) -> Certificate | None:
        """The certificate for n, if there is one. A file changed since its check is refused."""
        expected = self._manifest().get(str(n))
        if expected is None:
            return None
        content = self._read(file_name(n))
        if digest(content) != expected:
            raise self._damaged(file_name(n), "is not the file that was checked")
        certificate: Certificate = json.loads(gzip.decompress(content))
        if certificate["n"] != n:
            raise self._damaged(file_name(n), "is about another n")
        return certificate

    def add(self, accepted: Certificate) -> int:
        """Store a certificate that the checker has just accepted, and return its size in bytes."""
        content = gzip.compress(json.dumps(accepted, separators=(",", ":")).encode(), mtime=0)
        write_atomically(self.folder / file_name(accepted["n"]), content)
        manifest = self._manifest() | {str(accepted["n"]): digest(content)}
        ordered = {key: manifest[key] for key in sorted(manifest, key=int)}
        write_atomically(self.folder / MANIFEST, json.dumps(ordered, indent=1) + "\n")
        return len(content)

    def _manifest(self) -> dict[str, str]:
        """The digest for each n."""
        content = self._read(MANIFEST)
        try:
            manifest = json.loads(content)
        except ValueError:
            manifest = None
        if not isinstance(manifest, dict) or not all(key.isdecimal() for key in manifest):
            raise self._damaged(MANIFEST, "is not a manifest")
        return manifest

    def _read(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError:
            raise self._damaged(name, "cannot be read") from None

    def _damaged(self, name: str, fault: str) -> InputError:
        return InputError(f"{self.folder / name} {fault}; install packbound again")


def file_name(n: int) -> str:
    return f"n{n:03}.json.gz"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
