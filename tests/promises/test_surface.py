from pathlib import Path

from tests.promises.surface import surface


def test_the_public_names_flags_and_routes_are_the_pinned_ones():
    """Programs rely on every line. Add to surface.txt, and never take from it."""
    pinned = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
    assert list(surface()) == pinned
