"""Finding an order and printing a sheet, in Chromium and in Firefox, on a desktop and on a phone."""

import pytest

from pipeline.model.instance import Place
from support.pages import DESKTOP, PHONE, is_in_sight, printed, texts

NAMES = {
    (1, 0): ["Geislingen", "Oberbach", "Gutenzell-Hürbel", "Bruhl", "Waiblingen"],
    (1, 1): ["Eislingen", "Zell am See", "Brühl", "Roßdorf", "Waiblingen"],
    (2, 0): ["Erbach", "Waiblingen", "Łódź", "Århus", "Mueller & Söhne"],
    (2, 2): ["Zell", "L'Haÿ-les-Roses", "Besanc\u0327on", "Москва", "Manuel", "Frankfurt am Main", "o1 Tankstelle"],
}
LEFT_OUT = ["Unterzell", "Karben", "Waiblingen"]


@pytest.fixture(params=["chromium", "firefox"])
def browser(request):
    return request.param


@pytest.fixture(params=[DESKTOP, PHONE], ids=["desktop", "phone"])
def screen(request):
    return request.param


def places(names):
    return [Place(name, 45 + len(name) / 10, 4 + number / 10) for number, name in enumerate(names)]


@pytest.fixture
def page(open_report, week_of, screen):
    return open_report(*week_of({key: places(names) for key, names in NAMES.items()}, places(LEFT_OUT)), screen)


def search(page, text):
    page.fill("#find", text)
    page.press("#find", "Enter")
    return texts(page, "#match-list button > :first-child b")


def menus(page):
    return page.evaluate("() => ['choice', 'day'].map((id) => byId(id).selectedOptions[0].text)")


def test_the_exact_name_comes_first_and_other_spellings_find_it_too(page):
    assert search(page, "Eislingen") == ["Eislingen", "Geislingen"]
    assert menus(page) == ["Truck 1", "Tue 5 Jan"]
    assert texts(page, ".found b") == ["Stop 1: Eislingen"]
    found = {
        "erbach": ["Erbach", "Oberbach"],
        " ZELL ": ["Zell", "Zell am See", "Gutenzell-Hürbel", "Unterzell"],
        "Brühl": ["Brühl", "Bruhl"],
        "Bruhl": ["Bruhl", "Brühl"],
        "Bruehl": ["Bruhl", "Brühl"],
        "Rossdorf": ["Roßdorf"],
        "lodz": ["Łódź"],
        "Aarhus": ["Århus"],
        "müller soehne": ["Mueller & Söhne"],
        "lhay les roses": ["L'Haÿ-les-Roses"],
        "Besançon": ["Besanc\u0327on"],
        "москва": ["Москва"],
        "nuel": ["Manuel"],
        "main frankfurt": ["Frankfurt am Main"],
    }
    assert {text: search(page, text) for text in found} == found
    assert search(page, "o1")[:2] == ["Geislingen", "o1 Tankstelle"]


def test_every_order_of_a_name_is_listed_and_can_be_reached(page):
    search(page, "Waiblingen")
    assert texts(page, "#match-list li") == [
        "Waiblingen o12 Truck 2 · Mon 4 Jan, 07:02 · stop 2",
        "Waiblingen o5 Truck 1 · Mon 4 Jan, 07:08 · stop 5",
        "Waiblingen o10 Truck 1 · Tue 5 Jan, 07:08 · stop 5",
        "Waiblingen x3 Optional and left out, which costs 220 not worth the drive; raise its prize",
    ]
    for name in ("o12", "o5", "o10"):
        assert texts(page, ".found .order-id") == texts(page, "[aria-current] .order-id") == [name]
        assert is_in_sight(page, ".found") and is_in_sight(page, "[aria-current]")
        page.press("#find", "Enter")
    assert texts(page, ".found") == []
    page.click("#match-list li:nth-child(2) button")
    assert (menus(page), texts(page, ".found .order-id")) == (["Truck 1", "Mon 4 Jan"], ["o5"])


def test_a_search_without_a_delivery_says_why_and_leaves_no_earlier_answer(page):
    for text, message in [
        ("Nowhere", "No order has “Nowhere” in its id or name."),
        ("?", "No order has “?” in its id or name."),
        ("Karben", "Optional and left out, which costs 220 not worth the drive; raise its prize"),
    ]:
        search(page, "Erbach")
        assert len(texts(page, ".found")) == 1
        search(page, text)
        page.click("#match-count")  # a browser's own bubble would go now
        assert message in texts(page, "#matches")[0] and is_in_sight(page, "#matches")
        assert (texts(page, ".found, .picked"), menus(page)) == ([], ["All trucks", "All days"])
    page.press("#find", "Escape")
    assert page.evaluate("() => [byId('matches').hidden, byId('find').value]") == [True, ""]


def test_the_last_of_many_orders_at_one_place_is_reached_and_each_page_names_the_truck(open_report, week_of):
    page = open_report(*week_of({(1, 0): [Place("Market", 45, 4)] * 70}), PHONE)
    assert len(search(page, "market")) == 50
    assert texts(page, "#match-count") == ["70 orders match “market”"]
    page.click("#all-matches")
    page.click("#match-list li:last-child button")
    assert texts(page, ".found b") == ["Stop 70: Market"] and is_in_sight(page, ".found")
    pages = printed(page)
    assert len(pages) > 1 and all("Truck 1 · Mon 4 Jan 2027" in sheet for sheet in pages)
    assert all(f"Stop {stop}: Market o{stop} " in " ".join(pages) for stop in range(1, 71))
    assert "for stop 70 (o70)" in " ".join(pages)


def test_the_menus_the_page_and_the_print_agree_after_going_back(page, tmp_path):
    page.select_option("#choice", label="Truck 2")
    page.select_option("#day", label="Wed 6 Jan")
    (tmp_path / "other.html").write_text("<!doctype html><title>Elsewhere</title>")
    page.goto((tmp_path / "other.html").as_uri())
    for come_back in (page.go_back, page.reload):
        come_back()
        assert menus(page) == ["Truck 2", "Wed 6 Jan"]
        assert texts(page, ".sheet h2 > span") == ["Truck 2 · Wed 6 Jan 2027"]
        (sheet,) = printed(page)
        assert sheet.startswith("Truck 2 · Wed 6 Jan 2027") and "Stop 1: Zell" in sheet


def test_the_whole_print_has_the_reasons_and_every_sheet_but_no_search(page):
    assert search(page, "Karben") == ["Karben"]
    pages = printed(page)
    assert "not worth the drive" in pages[0] and not any("matches" in sheet for sheet in pages)
    titles = [sheet[:19] for sheet in pages[-4:]]
    assert titles == ["Truck 1 · Mon 4 Jan", "Truck 1 · Tue 5 Jan", "Truck 2 · Mon 4 Jan", "Truck 2 · Wed 6 Jan"]


def test_a_ticket_and_a_lone_routes_sheet_each_stand_alone(open_report, fleet, screen):
    page = open_report(*fleet, screen)
    page.select_option("#choice", label="KA-RS 7")
    assert texts(page, ".sheet h2 > span") == ["KA-RS 7 · Mon 4 Jan 2027"]
    (ticket,) = texts(page, ".ticket")
    assert ticket == (
        "KA-RS 7 · Load at south Mon 4 Jan 2027, 10:00-10:20 1,000 of 5,000 l · 800 kg "
        "Compartment 2 1,000 of 5,000 l diesel for stop 1 (e) 1,000 "
        "Stop 1: Calw. Stops count in driving order; order ids are in brackets."
    )
    (sheet,) = printed(page)
    assert all(words in sheet for words in ("KA-RS 7 · Mon 4 Jan 2027", "KA-RS 7 · Load at", "Stop 1: Calw."))


@pytest.mark.parametrize("screen", [PHONE, {"width": 760, "height": 390}], ids=["upright", "sideways"])
def test_on_a_phone_the_controls_stay_in_sight_above_the_sheet(page):
    for menu, label in (("#choice", "Truck 2"), ("#day", "Wed 6 Jan")):
        page.select_option(menu, label=label)
        assert page.evaluate("() => scrollY") > 500
        assert [
            part for part in ("#find", "#choice", "#day", "#print", ".sheet h2") if not is_in_sight(page, part)
        ] == []
