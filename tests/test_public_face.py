"""Programs written against an earlier release keep working. A stored list is never edited."""

from pathlib import Path

from support.public_face import public_face


def test_all_that_each_release_offered_is_still_there(tmp_path):
    offered = public_face(tmp_path / "run")
    for release, least in ((1, 400), (2, 1000)):
        promised = set((Path(__file__).parent / "stored" / f"public-face-{release}.txt").read_text().splitlines())
        assert len(promised) > least
        assert sorted(promised - offered) == []
