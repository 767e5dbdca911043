"""report.html: one file with its styles, scripts and data inside."""

import importlib.util
import json
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from string import Template

from pipeline.model.errors import OutputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.checker.costs import cost_parts
from rollspace.checker.trucks import driver_warnings
from rollspace.formats.sheets.account import totals
from rollspace.formats.wording import amount, counted
from rollspace.plans.left_out import LeftOut, left_out
from rollspace.report.changes import News
from rollspace.report.give_and_take import leeways
from rollspace.report.headline import Figure, headline
from rollspace.report.journeys import Truck
from rollspace.report.page_data import news_data, page_data
from rollspace.report.roads import Drawing

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = (
    *("text.js", "fleet.js", "bars.js", "week.js", "timetable.js", "hours.js", "ticket.js", "sheet.js"),
    *("ground.js", "labels.js", "map.js", "progress.js", "search.js", "main.js"),
)


def report_page(
    instance: Instance, plan: Plan, trucks: list[Truck], drawing: Drawing, news: News | None = None
) -> bytes:
    data = json.dumps(
        page_data(instance, plan, trucks, drawing) | news_data(news), separators=(",", ":"), allow_nan=False
    )
    unserved, optional = left_out(instance, plan)
    page = Template(_asset("report.html")).substitute(
        name=escape(instance.name),
        style=_asset("report.css"),
        figures="".join(map(_figure, headline(instance, plan))),
        changes=_changes_section(news) if news else "",
        unserved=_unserved_section(instance, unserved),
        left_out=_optional_section(instance, optional),
        reliefs=_reliefs_section(driver_warnings(instance, plan)),
        leeways="".join(
            _folded(each.label.lower().replace(" ", "-"), each.title, each.total, _table(each.headings, each.rows))
            for each in leeways(instance, trucks)
        ),
        reading=_reading_section(instance),
        costs=_costs_table(instance, plan),
        data=data.replace("<", "\\u003c"),  # or a name could close the script element
        scripts="\n".join(map(_asset, _SCRIPTS)),
    )
    # Spliced in as bytes: the library is most of the page, and need not be decoded.
    before, after = page.encode(errors="replace").split(b"<!--plotly-->")
    return b"".join([before, b"<script>", _plotly_script(), b"</script>", after])


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _plotly_script() -> bytes:
    """Found without importing plotly, which would take longer than writing the whole report."""
    package = importlib.util.find_spec("plotly")
    if package is None or package.origin is None:
        raise OutputError("report.html needs the plotly package; install it with: pip install plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _figure(figure: Figure) -> str:
    return (
        f'<div class="figure{" warns" if figure.warns else ""}"><dt>{escape(figure.label)}</dt>'
        f"<dd><b>{escape(figure.value)}</b> {escape(figure.note)}</dd></div>"
    )


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _folded(name: str, title: str, summary: str, content: str) -> str:
    return f'<details id="{name}" class="card"><summary><b>{title}:</b> {escape(summary)}</summary>{content}</details>'


def _changes_section(news: News) -> str:
    headings, rows = news.table()
    table, cost = _table(headings, rows) if rows else "", f"<p>The rest of the week {escape(news.cost_line)}.</p>"
    return f'<section id="changes" class="card"><h2>Replanned {escape(news.headline)}</h2>{table}{cost}</section>'


def _reasons_table(instance: Instance, rows: list[LeftOut], *further: str) -> str:
    cells = []
    for order, reason in rows:
        prize = [] if order.prize is None else [amount(order.prize)]
        cells.append([order.id, order.place.name or "", amount(order.quantity, instance.load_unit), *prize, reason])
    return _table(("Order", "Name", "Quantity", *further, "Why, and what would help"), cells)


def _unserved_section(instance: Instance, rows: list[LeftOut]) -> str:
    title = f"{counted(len(rows), 'unserved order')} that had to be {'served' if instance.collects else 'delivered'}"
    return (
        f'<section id="unserved" class="card"><h2>{title}</h2>{_reasons_table(instance, rows)}</section>'
        if rows
        else ""
    )


def _optional_section(instance: Instance, rows: list[LeftOut]) -> str:
    summary = f"{counted(len(rows), 'order')}, adding {amount(sum(order.prize or 0 for order, _ in rows))} to the cost"
    note = '<p class="note">An order is optional if it has a “prize”, which is what it costs not to deliver it.</p>'
    table = _reasons_table(instance, rows, "Cost if missed")
    return _folded("left-out", "Optional orders left out", summary, note + table) if rows else ""


def _reliefs_section(warnings: list[str]) -> str:
    if not warnings:
        return ""
    items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
    return _folded("reliefs", "A second driver is needed", f"on {counted(len(warnings), 'truck')}", f"<ul>{items}</ul>")


def _reading_section(instance: Instance) -> str:
    if not instance.sheet_columns:
        return ""
    table = _table(("Heading", "Taken for"), instance.sheet_columns)
    return _folded("reading", "How the sheet was read", totals(instance), table)


def _costs_table(instance: Instance, plan: Plan) -> str:
    rows = [(part.title, part.basis, f"{part.cost:,.2f}") for part in cost_parts(instance, plan)]
    return _table(("Part", "For", "Cost"), [*rows, ("Total", "", f"{plan.cost:,.2f}")])
