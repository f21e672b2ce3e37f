import warnings

import pytest

from packbound import check_packing


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    """Check a file with this content. Its warnings must be the one `doubt`, or none."""
    path = tmp_path_factory.mktemp("coordinates") / "packing.TXT"

    def check(content, doubt=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            packing = check_packing(path)
        texts = [str(warning.message) for warning in caught]
        assert all(text in packing.source for text in texts)
        if doubt is not ...:
            assert [doubt in text for text in texts] == [True] if doubt else not texts, texts
        return packing

    return check
