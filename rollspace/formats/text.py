"""The one place where bytes become text: size limit, byte-order marks, UTF-16 and Windows code pages."""

import codecs
import stat
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.model.errors import InputError
from pipeline.model.instance import MAX_FILE_BYTES
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.open_files import File

CHUNK = 1 << 22
HEAD = 1 << 16
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk", "cp949"]
GZIP_MARK = b"\x1f\x8b"
END_OF_FILE_MARK = "\x1a"  # old DOS tools end a file with it


def first_bytes(path: File) -> bytes:
    """The start of a file, after making sure that it can be read and is within the size limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: this is {kind}; name a file")
        if status.st_size > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: {status.st_size:,} bytes is more than the limit of {MAX_FILE_BYTES // 10**6} MB a file; "
                "split it, or write its numbers with fewer digits"
            )
        with path.open("rb") as file:
            return file.read(HEAD)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check its name and permissions") from None


@dataclass(frozen=True)
class TextFile:
    """A file whose encoding is known to decode it. It is read in pieces, so a limit can be found without loading it."""

    path: File
    encoding: str

    def head(self) -> str:
        with self.path.open(encoding=self.encoding) as file:
            return file.read(HEAD).lstrip("\ufeff")

    def text(self) -> str:
        with self.path.open(encoding=self.encoding) as file:
            return file.read().lstrip("\ufeff").rstrip(END_OF_FILE_MARK + "\0")

    def chunks(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding) as file:
            while chunk := file.read(CHUNK):
                yield chunk

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding) as file:
            while line := file.readline(CHUNK):
                if len(line) == CHUNK:
                    raise InputError(f"{self.path}: a line has more than {CHUNK:,} characters; write one row a line")
                yield line.lstrip("\ufeff").rstrip(END_OF_FILE_MARK + "\0")


def open_text(path: File, encoding: str | None = None) -> TextFile:
    """`encoding` is the user's word on a file that bears no mark and is not UTF-8."""
    head = first_bytes(path)
    mistakes = Mistakes(path)
    if not head.strip():
        mistakes.stop("", "the file is empty; check that it was saved")
    marked = _marked_encoding(head)
    if marked is None and (b"\0" in head.rstrip(b"\0") or head.startswith(GZIP_MARK)):
        if head.count(0) < 3 and not head.startswith(GZIP_MARK):
            line = head.count(b"\n", 0, head.index(0)) + 1
            mistakes.stop(f"line {line}", "it holds a NUL character, which text never does; type the line again")
        mistakes.stop("", "this is not a text file; unpack it if it is compressed, or save it as CSV, xlsx or JSON")
    failure = _first_undecodable(path, marked or "utf-8")
    if failure is None:
        return TextFile(path, marked or "utf-8")
    if marked == "utf-8-sig" or (not marked and not encoding and _is_mostly_utf8(failure)):
        with path.open(encoding="utf-8", errors="replace") as file:
            line = next((number for number, text in enumerate(file, 1) if "\ufffd" in text), 1)
        mistakes.stop(
            f"line {line}", "a character is not UTF-8 like the rest; type it again, or save the file as UTF-8"
        )
    chosen = marked or encoding or _guess_code_page(path, failure, mistakes)
    if marked or _first_undecodable(path, chosen) is not None:
        mistakes.stop("", f"part of the text is not valid {chosen.upper()}; save the file again as UTF-8")
    return TextFile(path, chosen)


def peek_text(path: File) -> str:
    """The start of a file, decoded well enough to recognise its format."""
    head = first_bytes(path)
    text = head.decode(_marked_encoding(head) or "utf-8", errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(head: bytes) -> str | None:
    if head.startswith(GZIP_MARK):
        return None
    for mark, name in MARKS:
        if head.startswith(mark):
            return name
    # UTF-16 without a mark: digits and Latin letters have a zero in every other byte.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _first_undecodable(path: File, encoding: str) -> bytes | None:
    """The first piece of the file that the encoding rejects."""
    decoder = codecs.getincrementaldecoder(encoding)()
    chunk = b""
    with path.open("rb") as file:
        try:
            while following := file.read(CHUNK):
                chunk = following
                decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return chunk
    return None


def _is_mostly_utf8(piece: bytes) -> bool:
    """Text in a code page is seldom valid UTF-8 by chance, and reading UTF-8 as one would garble every accent."""
    text = piece.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", errors="ignore")) - broken >= 2 * broken


def _guess_code_page(path: File, piece: bytes, mistakes: Mistakes) -> str:
    from charset_normalizer import from_bytes

    lines = [line[:2000] for line in piece.splitlines() if not line.isascii()][:200] or [piece[:2000]]
    matches = list(from_bytes(b"\n".join(lines), cp_isolation=CODE_PAGES, threshold=1.0))
    # A few words fit many pages about equally well. Then the Western one wins, being by far the commonest,
    # and after it the one whose letters look most like a language.
    coherence = {
        page: match.coherence
        for match in matches
        if match.chaos <= matches[0].chaos + 0.1
        for page in match.could_be_from_charset
    }
    encoding = max(CODE_PAGES, key=lambda page: (page in coherence, page == "cp1252", coherence.get(page, 0)))
    words = lines[0].decode(encoding, errors="replace").replace(",", " ").replace(";", " ").split()
    example = next((word for word in words if not word.isascii()), "")
    mistakes.warn(
        "",
        f"the text is not UTF-8 and was read as {encoding}, which gives {shown(example)}; if that is wrong, "
        "save the file as UTF-8 or, for a sheet, set encoding under [sheet] in the fleet file",
    )
    return encoding
