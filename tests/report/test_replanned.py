"""The report of a replan, in a browser."""

from support.pages import DESKTOP, printed, texts
from support.replans import replan, usual_plan, week


def test_changes_come_first_the_past_is_grey_and_only_changed_sheets_are_printed(chromium_tab, tmp_path):
    replan(week(), usual_plan(week()), 460, ("delay", "1", 90), out=tmp_path)
    page = chromium_tab
    page.set_viewport_size(DESKTOP)
    page.goto((tmp_path / "report.html").as_uri())
    assert page.evaluate("() => document.querySelector('main').firstElementChild.id") == "changes"
    assert texts(page, "#changes td:first-child") == ["Call", "Later"]
    assert texts(page, ".line-past .what") == ["Loaded at mill", "Visited a"]
    assert page.locator("#week path.past").count() == 1 and page.locator(".sheet").count() == 2
    page.check("#changed")
    [paper] = printed(page)
    assert "Stop 1: b" in paper and "changed on Mon 4" in paper
