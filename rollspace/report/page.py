"""report.html: one file with its styles, scripts and data inside."""

import importlib.util
import json
from html import escape
from pathlib import Path
from string import Template

from pipeline.model.errors import OutputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.formats.sheets.account import totals
from rollspace.report.headline import Figure, headline
from rollspace.report.page_data import page_data
from rollspace.report.trips import Trip

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("text.js", "week.js", "sheet.js", "ground.js", "map.js", "progress.js", "main.js")


def report_page(instance: Instance, plan: Plan, trips: list[Trip]) -> bytes:
    data = json.dumps(page_data(instance, plan, trips), separators=(",", ":"), allow_nan=False)
    page = Template(_asset("report.html")).substitute(
        name=escape(instance.name),
        style=_asset("report.css"),
        figures="".join(map(_figure, headline(instance, plan))),
        unserved=_unserved_section(instance, plan),
        reading=_reading_section(instance),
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


def _unserved_section(instance: Instance, plan: Plan) -> str:
    if not plan.unserved:
        return ""
    names = {order.id: order.place.name or "" for order in instance.orders}
    rows = "".join(
        f"<tr><td>{escape(row.order)}</td><td>{escape(names[row.order])}</td><td>{escape(row.reason)}</td></tr>"
        for row in plan.unserved
    )
    return (
        '<section id="unserved" class="card"><h2>Unserved orders</h2><div class="scroll"><table>'
        f"<thead><tr><th>Order</th><th>Name</th><th>Reason</th></tr></thead><tbody>{rows}</tbody>"
        "</table></div></section>"
    )


def _reading_section(instance: Instance) -> str:
    if not instance.sheet_columns:
        return ""
    rows = "".join(
        f"<tr><td>{escape(heading)}</td><td>{escape(meaning)}</td></tr>" for heading, meaning in instance.sheet_columns
    )
    return (
        '<details id="reading" class="card">'
        f"<summary><b>How the sheet was read:</b> {escape(totals(instance))}</summary>"
        f"<table><thead><tr><th>Heading</th><th>Taken for</th></tr></thead><tbody>{rows}</tbody></table></details>"
    )
