"""No public name of a release disappears."""

from pathlib import Path

import pytest
from released_names import public_names

import tsp_encodings as te

RELEASED = Path(__file__).parent / "formats" / "names"


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3", "0.4", "0.5"])
def test_every_name_of_a_release_is_still_there(release):
    released = set((RELEASED / f"{release}.txt").read_text().splitlines())
    assert len(released) > 400
    assert released - public_names() == set()


def test_the_identity_of_format_1_is_deprecated():
    backend = te.Backend("ionq.qpu", {"backend": "forte-1", "api_key": "secret"})
    with pytest.deprecated_call():
        assert backend.format_1_identity == "ionq.qpu backend=forte-1"
