"""Files that were once misread or refused, each with its right result."""

from pathlib import Path

import pytest

from pipeline.model.errors import InputError
from rollspace import solve
from rollspace.cli import main
from rollspace.formats import InputWarning, read

FILES = Path(__file__).parent / "faulty_sheets"
TUE, WED, THU, FRI = 1440, 2880, 4320, 5760


def instance_in(name, fleet="fleet.toml"):
    return read(FILES / name, fleet=FILES / fleet)


@pytest.mark.parametrize(
    ("name", "fact", "values"),
    [
        ("date-plus-hours.csv", "windows", [((WED + 480, WED + 720),)]),
        ("days-and-hours.csv", "windows", [((THU + 600, THU + 1020), (FRI + 600, FRI + 1020))] * 2),
        ("unload-time.csv", "service", [45]),
        ("german-days.csv", "windows", [((360, 840),), ((THU + 360, THU + 840),)]),
        ("german-times.csv", "windows", [((360, 840), (TUE + 420, TUE + 960))]),
        ("merged-qty.xlsx", "quantity", [9000]),
        ("merged-qty.xlsx", "notes", [{"note": "Dock 2; Call ahead"}]),
        ("merged-head.xlsx", "windows", [((TUE + 480, TUE + 720),)]),
        ("hash-remark.csv", "id", ["#1002", "1003"]),
    ],
)
def test_it_is_read(name, fact, values):
    assert [getattr(order, fact) for order in instance_in(name).orders] == values


@pytest.mark.parametrize(
    ("name", "fleet", "message"),
    [
        (
            "qty-and-weight.csv",
            "fleet.toml",
            r'which is the load in lb\? Write quantity = "Qty" or quantity = "Weight"',
        ),
        ("afternoon.csv", "fleet.toml", r'(?s)"1:00-5:00" .* in the afternoon.*"2-4" .* in the afternoon'),
        ("formula-uncached.xlsx", "fleet.toml", "cell E2: .* never been calculated; open .* and save it"),
        ("pandas-duration.xlsx", "fleet.toml", "could be 45 minutes held as a share of a day"),
        ("unload-time.csv", "fleet-thousands.toml", r"line 14: capacity = 36\.000 is read as 36.*write 36000"),
        ("pickup-column.csv", "fleet.toml", 'row 2 .*"30000" in column "pickup" means goods to be collected'),
        ("type-column.csv", "fleet.toml", 'row 3 .*"pickup" in column "type" means goods to be collected'),
        ("orders.ods", "fleet.toml", r"OpenDocument spreadsheet \(\.ods\)"),
        ("range-became-date.xlsx", "fleet.toml", r"\(cell E2\) is a date, .* a range such as 8-12"),
    ],
)
def test_it_is_refused_with_the_cause(name, fleet, message):
    with pytest.raises(InputError, match=message):
        instance_in(name, fleet)


@pytest.mark.parametrize(
    ("name", "fleet", "message", "ids"),
    [
        ("leading-zeros.xlsx", "fleet.toml", r"row 4 \(order 004712\): hidden", ["004711", "004712", "004713"]),
        ("category-unknown.csv", "fleet-incompat.toml", '"Cleaning Supplies"; did you mean "cleaning"', ["1", "2"]),
        ("summe.csv", "fleet.toml", "row 3: it looks like a row of totals", ["1"]),
        ("lon-sign.csv", "fleet.toml", "the longitude seems to have the wrong sign in order 1;", ["1", "2"]),
    ],
)
def test_it_is_read_with_a_warning(name, fleet, message, ids):
    with pytest.warns(InputWarning, match=message):
        assert [order.id for order in instance_in(name, fleet).orders] == ids


def test_a_slightly_negative_leg_of_osrm_is_zero(write):
    with pytest.warns(InputWarning, match="slightly negative"):
        travel = instance_in("osrm-negative/orders.csv", "osrm-negative/fleet.toml").travel
    assert (travel.distance[1, 2], travel.duration[1, 2], travel.distance[2, 1]) == (0, 0, 0.014)
    write("table.json", (FILES / "osrm-negative/table.json").read_text().replace("-6.3", "-6300"))
    fleet = write("fleet.toml", (FILES / "osrm-negative/fleet.toml").read_text())
    with pytest.raises(InputError, match="is -6300"):
        instance_in("osrm-negative/orders.csv", fleet)


def run(command, *names, more=()):
    return main([command, *(str(FILES / name) for name in names), "--fleet", str(FILES / "fleet.toml"), *more])


def test_a_plan_for_days_on_which_the_customers_are_closed_is_not_valid(capsys):
    assert run("check", "closing-minute.csv", "routes-dated.csv") == 1
    out = capsys.readouterr().out
    assert "stop 1 (order 1): 2027-01-07 09:00 is in none of its windows" in out
    assert "stop 2 (order 2): 2027-01-08 09:00 is in none of its windows" in out


def test_a_name_stays_text_when_the_stop_list_is_split_at_semicolons(write, tmp_path):
    assert (
        run("check", "semicolon-formula.csv", write("r.csv", "route,order\nA,1\n"), more=["--out", str(tmp_path)]) == 0
    )
    assert "Maple;'=1+1;x" in (tmp_path / "stops.csv").read_text()


def test_the_reading_is_printed_before_solving_and_stands_in_the_report(tmp_path, capsys):
    assert run("solve", "unload-time.csv", more=["--workers", "0", "--method", "greedy", "--out", str(tmp_path)]) == 0
    out, report = capsys.readouterr().out, (tmp_path / "report.html").read_text()
    totals = "1 order, total load 9,000 lb; 0 with windows, 1 with a service time"
    assert out.index("Unload Time  ->  service time in minutes") < out.index(totals) < out.index("Status")
    assert totals in report
    assert "<td>Unload Time</td><td>service time in minutes</td>" in report
    assert (tmp_path / "plan.xlsx").is_file()


def test_a_stop_is_reached_with_time_in_hand_and_nobody_idles_overnight():
    instance = instance_in("closing-minute.csv")
    [route] = solve(instance, workers=0, iterations=100).routes
    closes = {order.id: order.windows for order in instance.orders}
    for step in route.timeline:
        if step.kind == "service":
            assert any(opens <= step.start <= end - 15 for opens, end in closes[step.order])
        assert step.kind != "wait" or step.end - step.start < 480
