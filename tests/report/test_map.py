"""The map's numbers and names, measured as the browser draws them."""

import random

import pytest

from pipeline.model.instance import Depot, Place
from support.pages import DESKTOP, PHONE, texts

pytestmark = pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])

# A text may touch neither another text, nor another number's disc, nor a depot, nor the map's edge.
CLASHES = """() => {
    const boxes = (selector) => [...document.querySelectorAll(`#map ${selector}`)].map((node) => ({
        ...node.getBoundingClientRect().toJSON(),
        name: node.textContent,
    }));
    const labels = boxes(".textpoint text").filter(({ name }) => name);
    const discs = boxes(".trace:has(.textpoint) .point");
    const depots = boxes(".point[d^='M6,6H-6']");
    const [frame] = boxes(".nsewdrag");
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const holds = (a, b) => a.left <= b.left && b.right <= a.right && a.top <= b.top && b.bottom <= a.bottom;
    const isNumber = ({ name }) => /^[A-Z]?\\d/.test(name);
    const touched = (label, others) => others.filter((other) => other !== label && meet(label, other)).length;
    const clashes = labels.filter((label) =>
        touched(label, [...labels, ...depots]) || touched(label, discs) !== +isNumber(label) || !holds(frame, label));
    return { clashes: clashes.map(({ name }) => name), labels: labels.map(({ name }) => name), depots: depots.length };
}"""
DEPOTS = tuple(
    Depot(name, Place(name, 49 + north, 8.4 + east))
    for name, north, east in (("Karlsruhe", 0, 0), ("Bruchsal", 0.02, 0.03), ("Rheinhafen Nord", 0, 0))
)


def legible(page):
    """The map's texts, of which none may be covered."""
    seen = page.evaluate(CLASHES)
    assert seen["clashes"] == [] and seen["depots"] > 0
    return {label.replace("\u2013", "-") for label in seen["labels"]}


def scattered(count, reach, seed=0):
    chance = random.Random(seed)
    return [Place("x", 49 + chance.uniform(-reach, reach), 8.4 + chance.uniform(-reach, reach)) for _ in range(count)]


def numbers(count):
    return set(map(str, range(1, count + 1)))


def test_stops_that_crowd_each_other_and_the_depots_are_all_legible(open_report, week_of, screen):
    frankfurt = Place("under a town's name", 50.07, 8.68)
    routes = {(truck, 0): [*scattered(12, 0.06, truck), frankfurt, *scattered(12, 1.2, truck)] for truck in (1, 2, 3)}
    page = open_report(*week_of(routes, depots=DEPOTS), screen)
    names = {depot.id for depot in DEPOTS}
    assert legible(page) > names  # towns too
    for truck in (1, 2, 3):
        page.select_option("#choice", label=f"Truck {truck}")
        assert legible(page) >= names | numbers(25)
    page.evaluate("() => Plotly.relayout('map', { 'xaxis.range': [2, 15], 'yaxis.range': [50, 63] })")
    assert legible(page) >= numbers(25)


def test_stops_in_a_row_at_one_place_share_a_number(open_report, week_of, screen):
    market, far = Place("Market", 49.3, 8.1), Place("Far", 48.5, 9)
    page = open_report(*week_of({(1, 0): [*[market] * 120, far, market, market]}, depots=DEPOTS), screen)
    page.select_option("#choice", label="Truck 1")
    assert legible(page) >= {"1-120", "121", "122", "123"}


def test_where_not_all_numbers_fit_the_map_says_so_and_zooming_and_dragging_show_more(open_report, week_of, screen):
    page = open_report(*week_of({(1, 0): scattered(300, 0.5)}, depots=DEPOTS), screen)
    page.select_option("#choice", label="Truck 1")
    before = legible(page) & numbers(300)
    assert 20 < len(before) < 300
    assert texts(page, "#map-hint") == ["Zoom in to see every stop number."]
    page.hover("#map")
    for _ in range(3):
        page.click("#map [data-title='Zoom in']")
    page.wait_for_selector("#map-hint:empty", state="attached")
    zoomed = legible(page) & numbers(300)
    assert zoomed - before
    shown = page.evaluate("byId('map').data.at(-1).text.join()")
    page.hover("#map")
    page.mouse.down()
    page.mouse.move(40, page.locator("#map").bounding_box()["y"] + 150, steps=2)
    page.mouse.up()
    page.wait_for_function("(old) => byId('map').data.at(-1).text.join() !== old", arg=shown)
    assert legible(page) & numbers(300) - zoomed


def test_a_truck_needs_a_day_for_numbers_and_two_routes_of_a_day_get_letters(open_report, week_of, screen):
    routes = {(1, 0): scattered(2, 1), (1, 0.25): scattered(1, 1, 1), (1, 1): scattered(2, 1, 2)}
    page = open_report(*week_of(routes, depots=DEPOTS), screen)
    page.select_option("#choice", label="Truck 1")
    assert texts(page, "#map-hint") == ["Pick a day to see the stop numbers."]
    page.select_option("#day", label="Mon 4 Jan")
    assert legible(page) >= {"A1", "A2", "B1"}
    assert texts(page, "#map-hint") == ["A: starts 06:00 · B: starts 12:00"]
