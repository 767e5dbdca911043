"""Whether the quantity of a row is delivered or collected."""

from rollspace.formats.sheets.layout.direction import ways
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow

_CURE = 'write "delivery" or "collection"'


class Directions:
    def __init__(self, sheet: Sheet) -> None:
        self._setting = sheet.fleet.settings.collects
        self._ways: dict[str, bool] = {}
        self._stated: dict[str, list[SheetRow]] = {}  # by order
        self._first: dict[str, SheetRow] = {}
        if "direction" in sheet.columns:
            self._ways = ways(sheet.heading("direction"), sheet.texts("direction") - {""})
            for row in sheet.rows:
                self._first.setdefault(row.text("order"), row)
                if row.text("direction") in self._ways:
                    self._stated.setdefault(row.text("order"), []).append(row)
        self._has_both = len(set(self._ways.values())) == 2

    def collects(self, row: SheetRow) -> bool:
        if not (text := row.text("direction")):
            return self._unstated(row)
        if text not in self._ways:
            row.fault_in("direction", f"does not say which way the row goes; {_CURE}, with a row for each way")
        return self._ways.get(text, False)

    def _unstated(self, row: SheetRow) -> bool:
        """A column may mark only the rows that go the other way, or only the first row of each order."""
        usual, rows = bool(self._setting), self._stated.get(row.text("order"), [])
        said = {self._ways[each.text("direction")] for each in rows}
        is_led = bool(rows) and rows[0] is self._first[row.text("order")]
        if said == {usual} or (len(said) == 1 and is_led and self._has_both):
            return said.pop()
        is_clear = not (self._has_both or is_led) if said else not self._has_both or self._setting is not None
        if not is_clear and row.text("quantity"):
            row.fault_in("direction", f"is empty, and the row could go either way; {_CURE}")
        return usual
