"""The Markdown page's means, ranges and ratios."""

from rollspace.studies.page import study_page
from rollspace.studies.plots import study_plot
from rollspace.studies.reader import read_study

STUDY = """
instances = [{ orders = 20, name = "large" }, { orders = 2, name = "a|$" }]
seeds = [1, 2]
measures = ["distance", "lower_bound"]
plot = "orders"
defaults = { time_limit = 1 }
settings = { old = {}, new = {} }
"""


def row(instance, setting, distance, status="feasible", **more):
    return {"instance": instance, "setting": setting, "seed": 1, "distance": distance, "status": status, **more}


def test_cells_ratios_and_gaps_in_the_data(tmp_path):
    (tmp_path / "page.toml").write_text(STUDY)
    study = read_study(tmp_path / "page.toml")
    rows = [
        row("a|$", "old", 10),
        row("a|$", "old", 30),
        row("a|$", "new", 40, "optimal"),
        row("large", "old", 100, unserved=3),
        row("large", "new", 800),
        row("large", "new", None, "failed", error="lost"),
    ]
    lines = study_page(study, rows).splitlines()
    assert r"| a\|$ | 2 | 20.0 (10.0 to 30.0) | 40.0† |" in lines
    assert "| large | 20 | 100.0 | 800.0 [1 of 2 runs] |" in lines
    assert "| Mean ratio to old |  | 1.000 | 4.000 |" in lines
    assert "| Largest over smallest |  | 5.000 | 20.000 |" in lines
    assert "| large | 20 | none | none |" in lines
    assert "## Orders unserved" in lines
    assert study_plot(study, rows) != study_plot(study, [])
