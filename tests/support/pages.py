"""Reading an open report, in either browser."""

import importlib
import io
import os

import pytest

DESKTOP = {"width": 1400, "height": 1100}
PHONE = {"width": 390, "height": 760}


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the report's browser tests need {what}")


def needed(module):
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        missing(error.name)


def _plain(text):
    return " ".join(text.replace("\u2013", "-").split())


def texts(page, selector):
    """As they are laid out, with plain hyphens and single spaces."""
    script = "(selector) => [...document.querySelectorAll(selector)].map((node) => node.innerText)"
    return [_plain(text) for text in page.evaluate(script, selector)]


def is_in_sight(page, selector):
    """Whether all of it is on the screen, with nothing over its top, middle or foot."""
    script = """(selector) => {
        const node = document.querySelector(selector);
        const { left, right, top, bottom } = node.getBoundingClientRect();
        const isOnTop = (y) => node.contains(document.elementFromPoint((left + right) / 2, y));
        return left >= 0 && right <= innerWidth && [top + 2, (top + bottom) / 2, bottom - 2].every(isOnTop);
    }"""
    return page.evaluate(script, selector)


def printed(page, paper="A4"):
    """The text of each printed page."""
    document = needed("pypdf").PdfReader(io.BytesIO(page.pdf(format=paper)))
    return [_plain(sheet.extract_text()) for sheet in document.pages]
