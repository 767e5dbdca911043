"""The forms in which names and house numbers are compared, and what counts as a slip of the finger."""

import itertools
import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

from rapidfuzz.distance import OSA, Prefix

WORDS_FILE = Path(__file__).with_name("words.toml")
_WORDS = tomllib.loads(WORDS_FILE.read_text(encoding="utf-8"))
_LETTERS = str.maketrans({"\u00f8": "o", "\u00e6": "a", "\u0153": "o", "\u0142": "l", "\u0111": "d", "\u0131": "i"})
_KEYBOARDS = ("qwertyuiop asdfghjkl zxcvbnm", "qwertzuiop asdfghjkl yxcvbnm", "azertyuiop qsdfghjklm wxcvbn")


def fold(text: str) -> str:
    """Without capitals and accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _plain_words(text: str, keeps_e: bool = False) -> list[str]:
    """An umlaut, its two letters and its bare vowel come out alike, unless the "e" of those letters is kept."""
    text = re.sub(r"(?<=\w)['\u2019]s\b", "s", fold(text))
    return re.findall(r"[^\W_]+", text if keeps_e else re.sub(r"(?<=[aou])e+", "", text))


def _members(entry: str) -> list[str]:
    return ["".join(_plain_words(member)) for member in entry.split(",")]


FILLERS, UNITS, _APART = (frozenset(_members(_WORDS[kind])) for kind in ("fillers", "units", "apart"))
NUMBER_MARKS, NUMBER_ENDINGS = (re.split(r",\s*", _WORDS[kind]) for kind in ("number_marks", "number_endings"))
_SHORT = {word: short for short, entry in _WORDS["short"].items() for word in _members(f"{short}, {entry}")}
_ENDINGS = {word: short for short, entry in _WORDS["endings"].items() for word in [short, *_members(entry)]}
# Of the endings of one or two letters, only a dot shows that they are shortened.
_JOINED = re.compile(rf"^(.{{2,}}?)({'|'.join(word for word in _ENDINGS if len(word) > 2)})$")
_DOTTED = re.compile(rf"(?<=[^\W\d]{{3}})({'|'.join(word for word in _ENDINGS if len(word) <= 2)})\.", re.IGNORECASE)


@lru_cache(maxsize=100_000)
def long_words(name: str, keeps_e: bool = False) -> tuple[str, ...]:
    """As written, with an ending such as "strasse" as a word of its own."""
    words = _plain_words(_DOTTED.sub(r" \1 ", name), keeps_e)
    return tuple(" ".join(_JOINED.sub(r"\1 \2", word) for word in words).split())


@lru_cache(maxsize=100_000)
def short_words(name: str, keeps_e: bool = False) -> tuple[str, ...]:
    words = long_words(name, keeps_e)
    # The last word is no filler, as in "Avenue D".
    kept = [_ENDINGS.get(word, word) for word in (*(each for each in words[:-1] if each not in FILLERS), *words[-1:])]
    return tuple(_SHORT.get(word) or re.sub(r"(?<=\d)(st|nd|rd|th)$", "", word) for word in kept)


def long_key(name: str) -> str:
    return "".join(long_words(name))


def key_of(name: str) -> str:
    """The same for all the usual ways to write a name."""
    return "".join(short_words(name))


def are_apart(first: str, second: str) -> bool:
    """Of two names with one key, such as Park Place and Park Plaza."""
    ours, theirs = (_APART.intersection(long_words(name)) for name in (first, second))
    return bool(ours and theirs and ours != theirs)


COUNTRIES = frozenset(map(key_of, _WORDS["countries"].split(",")))


def postcode_key(text: str) -> str:
    """Without a country's letters before it, the last four digits of a ZIP+4, or a zero that a spreadsheet drops."""
    text = re.sub(r"^[a-z]{1,3} ?- ?(?=\d{4})|(?<=^\d{5})-\d{4}$", "", fold(text).strip())
    return re.sub(r"[\W_]", "", text).lstrip("0")


def number_key(text: str) -> str:
    text = re.sub(r"(?<=\d)[-/ ]+(?=[a-z])|\s", "", fold(text).replace("\u2013", "-"))
    return text.lstrip("0")


def numbers_within(text: str) -> list[str]:
    """The single numbers of a building that has several, such as "31;33" or "2-6"."""
    numbers = list(map(number_key, re.split("[;,]", text)))
    for first, last in re.findall(r"^(\d{1,5})-(\d{1,5})$", number_key(text)):
        if int(last) - int(first) in range(1, 13):
            numbers += [*map(str, range(int(first), int(last), 2)), last]
    return [number for number in dict.fromkeys(numbers) if number and number != number_key(text)]


def _neighbours() -> set[frozenset[str]]:
    pairs = set()
    for keyboard in _KEYBOARDS:
        keys = {key: (row, at + row / 2) for row, line in enumerate(keyboard.split()) for at, key in enumerate(line)}
        for (first, here), (second, there) in itertools.combinations(keys.items(), 2):
            if max(abs(here[0] - there[0]), abs(here[1] - there[1])) <= 1:
                pairs.add(frozenset((first, second)))
    return pairs


NEIGHBOURS = _neighbours()


def is_slip(typed: str, name: str) -> bool:
    """Whether `typed` is this name but for one slip, of a kind that hardly makes another real name of it."""
    forms = itertools.product((long_words, short_words), (False, True))
    return any(_is_slip("".join(words(typed, keeps_e)), words(name, keeps_e)) for words, keeps_e in forms)


def _is_slip(typed: str, words: tuple[str, ...]) -> bool:
    name = "".join(words)
    at = Prefix.similarity(typed, name)
    word = [word for word in words for _ in word][min(at, len(name) - 1)] if name else ""
    ours, theirs = typed[at:], name[at:]
    if typed == name:  # but for a space
        return True
    if not word.isalpha() or ours[:1].isdigit():
        return False
    if ours[:2] == theirs[1::-1] and ours[2:] == theirs[2:]:  # two letters swapped, but not "Rd" for "Dr"
        return len(word) > 2 or (len(name) > 8 and ours[:2] != word[::-1])
    if at > 0 and ours[1:] == theirs and ours[0] == typed[at - 1]:  # a letter twice
        return len(word) > 2
    if word == words[-1] in _ENDINGS and len(word) > 2 and at > len(name) - len(word) >= 3:
        return OSA.distance(typed, name) == 1  # any slip within the word for a street
    if at == 0 or len(word) < 4:  # "Eichenweg" and "Teichenweg"; "Oak" and "Oat"
        return False
    if ours[1:] == theirs:  # a letter too many
        return len(word) >= 5 and theirs != ""
    if ours == theirs[1:]:  # a letter left out
        return len(word) >= 5
    is_near = frozenset(ours[:1] + theirs[:1]) in NEIGHBOURS
    return ours[1:] == theirs[1:] and len(word) >= (5 if is_near else 8)
