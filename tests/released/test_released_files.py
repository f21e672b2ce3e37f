"""What release 0.1.0 stored still opens. It wrote all of files/ but disc.lp: never renew them."""

import json
import shutil
from pathlib import Path

import pytest

import packbound
from packbound.cli.main import main

FILES = Path(__file__).parent / "files"
VERDICTS = json.loads((FILES / "verify.json").read_text())
PROOFS = "--certificates certificates"

# The command that left NAME.json, and NAME.json.journal beside it.
RUNS = {
    "sweep": f"sweep --n 5 --relaxation sdp+sym --relaxation sdp+rlt+ord {PROOFS}",
    "pack": "pack 7",
    "bound": f"bound disc.lp --relaxation sdp+rlt --relaxation alphabb {PROOFS}",
    "solve": f"solve box.in {PROOFS}",
}


@pytest.mark.parametrize("verdict", VERDICTS, ids=lambda verdict: Path(verdict["file"]).stem)
def test_a_certificate_proves_what_it_did(verdict):
    path = FILES / verdict["file"]
    problem = FILES / path.name.split("-")[0]
    result = packbound.verify(path, problem if problem.exists() else None)
    assert result.valid
    assert result.statement.startswith(verdict["statement"])


def test_there_is_a_certificate_of_each_kind():
    kinds = {json.loads((FILES / verdict["file"]).read_text())["kind"] for verdict in VERDICTS}
    assert kinds == {"packing", "qcqp", "boxqp-tree", "two-point"}


def test_a_packing_is_read_back():
    (stored,) = json.loads((FILES / "pack.json").read_text())
    record = packbound.check_packing(path=FILES / "pack.json").record()
    for key in ("n", "points", "distance", "radius"):
        assert record[key] == stored[key]


@pytest.mark.parametrize("kind", ["json", "csv", "table"])
@pytest.mark.parametrize("name", RUNS)
def test_a_journal_is_resumed_with_no_job_run_again(name, kind, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "run"))
    output, journal = Path(f"{name}.json"), Path(f"{name}.json.journal")
    # A job that ran again would show in its `seconds`, or else in this `source`.
    journal.write_text(journal.read_text().replace('"stored"', '"journal"'))
    stored = json.loads(output.read_text().replace('"stored"', '"journal"'))
    output.unlink()
    assert main([*RUNS[name].split(), "--output", str(output), "--format", kind, "--resume"]) == 0
    if kind == "json":
        for new, old in zip(json.loads(output.read_text()), stored, strict=True):
            assert new.items() >= old.items()
    else:
        assert len(output.read_text().splitlines()) > len(stored)
