import errno
import runpy

import pytest
from numba.core.caching import IndexDataCacheFile


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Defines a compiled function anew, as the next process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    path = tmp_path / "kernel.py"

    def define(step=1):
        head = f"from packbound.runtime.compiled import compiled\nSTEP = {step}\n"
        text = head + "@compiled\ndef f(x): return x + STEP\n"
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
        return runpy.run_path(path, run_name="runpy")["f"]

    return define


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_truncated_cache_file_is_replaced(load, tmp_path, damaged):
    assert load()(1) == 2
    (file,) = tmp_path.rglob(damaged)
    file.write_bytes(file.read_bytes()[:50])
    assert load()(1) == 2
    again = load()
    assert again(1) == 2 and again.stats.cache_hits


def test_a_full_disk_costs_no_result_and_leaves_no_stale_code(load, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert load()(1) == 2
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert load(step=10)(1) == 11
    assert load(step=10)(1) == 11
