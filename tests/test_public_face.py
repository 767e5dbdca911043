"""Programs written against an earlier release keep working. A stored list is never edited."""

from pathlib import Path

from support.public_face import public_face


def test_all_that_release_1_offered_is_still_there(tmp_path):
    promised = set((Path(__file__).parent / "stored" / "public-face-1.txt").read_text().splitlines())
    assert len(promised) > 400
    assert sorted(promised - public_face(tmp_path / "run")) == []
