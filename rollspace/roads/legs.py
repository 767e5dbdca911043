"""The table of legs between places: asked for in blocks, and kept for next week."""

import contextlib
import os
import zipfile
from pathlib import Path

import numpy as np

from rollspace.roads.engines import Engine
from rollspace.roads.positions import Position
from rollspace.roads.progress import bar
from rollspace.roads.server import TooLarge

KEPT_PLACES = 3000  # or all of the latest sheet's, if those are more; the file takes 8 bytes a pair


def table_of(engine: Engine, places: list[Position], store: Path | None, progress: bool) -> np.ndarray:
    """Metres and seconds to a tenth, of shape (2, places, places). The places differ; `store` keeps the legs."""
    kept, kept_table = _load(store)
    rows = {place: row for row, place in enumerate(dict.fromkeys(places + kept))}
    size, count = min(len(rows), max(KEPT_PLACES, len(places))), len(places)
    table = np.full((2, size, size), np.nan, np.float32)
    moved = np.array([rows[place] for place in kept], int)
    stays = np.flatnonzero(moved < size)
    for layer, kept_layer in zip(table, kept_table, strict=True):
        layer[np.ix_(moved[stays], moved[stays])] = kept_layer[np.ix_(stays, stays)]
        np.fill_diagonal(layer, 0)
    wanted = table[:, :count, :count]
    if np.isnan(wanted[0]).any():
        _fill(engine, places, wanted, progress)
        if store is not None:
            _save(store, list(rows)[:size], table)
    return wanted.astype(float).round(1)


def _fill(engine: Engine, places: list[Position], table: np.ndarray, progress: bool) -> None:
    """New places are asked for first, by their rows, so that the columns which remain are few."""
    unknown = np.isnan(table[0])
    is_new = unknown.sum(axis=1) > len(places) / 2

    def ask(rows: np.ndarray, columns: np.ndarray) -> None:
        if max(len(rows), len(columns)) <= engine.block:
            try:
                answer = engine.table([places[row] for row in rows], [places[column] for column in columns])
            except TooLarge:
                if len(rows) * len(columns) == 1:
                    raise
            else:
                cells, is_asked = np.s_[:, rows[:, None], columns], unknown[np.ix_(rows, columns)]
                table[cells] = np.where(is_asked, answer, table[cells])
                legs.update(int(is_asked.sum()))
                return
        side = min(engine.block, (max(len(rows), len(columns)) + 1) // 2)
        for row in range(0, len(rows), side):
            for column in range(0, len(columns), side):
                ask(rows[row : row + side], columns[column : column + side])

    with bar("Driving between the places", progress, int(unknown.sum()), "legs", delay=2) as legs:
        for group in (is_new, ~is_new & unknown.any(axis=1)):
            if group.any():
                ask(np.flatnonzero(group), np.flatnonzero(unknown[group].any(axis=0)))


def _load(store: Path | None) -> tuple[list[Position], np.ndarray]:
    """A file that is missing or damaged holds nothing."""
    if store is not None:
        damage = (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
        with contextlib.suppress(*damage), open(store, "rb") as file, np.load(file) as arrays:
            return [(lon, lat) for lon, lat in arrays["places"].tolist()], arrays["table"]
    return [], np.zeros((2, 0, 0))


def _save(store: Path, places: list[Position], table: np.ndarray) -> None:
    """A full disk costs only next week's time."""
    draft = store.with_suffix(f".{os.getpid()}.npz")
    with contextlib.suppress(OSError):
        try:
            np.savez(draft, places=np.array(places), table=table)
            draft.replace(store)
        finally:
            draft.unlink(missing_ok=True)
