"""Tables in Markdown."""

from collections.abc import Iterable, Sequence


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column holds names, and the others figures."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    lines = ([" ".join(cell.replace("|", "\\|").split()) for cell in row] for row in [header, rule, *rows])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
