"""Users' names stay text in every format."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from cgsolvers.reading.grid import FORMULA_STARTS

SYMBOLS = {"theta": "ϑ", "eps": "ε", "sigma": "σ", "delta": "δ", "omega": "ω", "eta": "η", "mu": "μ", "lambda": "λ"}
SYMBOLS["phi_sign"] = "sign of φ"
_SETTING = r"\w+=[^,=()]+(?:,\w+=[^,=()]+)*"
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": r"\`{}"}
_LATEX |= {"ϑ": r"$\vartheta$", "ε": r"$\varepsilon$", "ϵ": r"$\epsilon$", "λ": r"$\lambda$", "–": "--", "—": "---"}
_LATEX |= {"−": "$-$", "·": r"$\cdot$", "×": r"$\times$", "²": "$^2$", "≤": r"$\le$", "≥": r"$\ge$", "\n": " "}
_LATEX |= {"‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"\ss{}", "ø": r"\o{}", "ł": r"\l{}"}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (?!OMICRON)(\w+)")
_CAPITALS = ("GAMMA", "DELTA", "THETA", "XI", "PI", "SIGMA", "PHI", "PSI", "OMEGA")
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v", "\u0327": "c"}


def for_csv(text: str) -> str:
    """A spreadsheet would run a cell that looks like a formula. A leading apostrophe stops that."""
    return f"'{text}" if text.startswith(FORMULA_STARTS) else text


def pretty_value(value: str) -> str:
    """Values that a program spaced evenly have all the digits of a float."""
    return f"{float(value):.6g}" if re.fullmatch(r"-?\d+\.\d{12,}(e[-+]?\d+)?", value) else value


def pretty_setting(setting: str) -> str:
    """theta=0.5,eps=1 as a paper writes it."""
    if not re.fullmatch(_SETTING, setting):
        return setting
    parts = (part.partition("=") for part in setting.split(","))
    return ", ".join(f"{SYMBOLS.get(key, key)} = {pretty_value(value)}" for key, _, value in parts)


@lru_cache(maxsize=50_000)
def pretty_label(label: str) -> str:
    """The same for the setting in brackets after a solver's name."""
    return re.sub(rf"(?<= \(){_SETTING}(?=\)$)", lambda found: pretty_setting(found[0]), label)


def joined(parts: Iterable[str], most: int | None = None) -> str:
    """A, B and C."""
    every = list(dict.fromkeys(parts))
    if most is not None and len(every) > most:
        every[most - 1 :] = [f"{len(every) - most + 1:,} more"]
    *rest, last = every
    return f"{', '.join(rest)} and {last}" if rest else last


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@lru_cache(maxsize=50_000)
def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w))", r"\\\1", text).replace("\n", " ")


@lru_cache(maxsize=50_000)
def for_latex(text: str) -> str:
    """In ASCII, so that pdflatex takes it. A character that it has no sign for becomes its code point."""
    return "".join(map(_latex_character, re.sub(r'(?<!\S)"(?=\w)', "“", text)))


def _latex_character(character: str) -> str:
    if character in _LATEX or (character.isascii() and character.isprintable()):
        return _LATEX.get(character, character)
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if greek and (greek[1] == "SMALL" or greek[2] in _CAPITALS):
        return f"$\\{greek[2].lower() if greek[1] == 'SMALL' else greek[2].capitalize()}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def file_names(names: Iterable[str], reserved: Iterable[str] = ()) -> dict[str, str]:
    """A harmless stem for each name, distinct even where letter case does not count."""
    stems: dict[str, str] = {}
    taken = set(reserved)
    for name in dict.fromkeys(names):
        base = stem = re.sub(r"[^A-Za-z0-9+.-]+", "_", name).strip("._-")[:80] or "x"
        number = 1
        while stem.lower() in taken:
            number += 1
            stem = f"{base}-{number}"
        taken.add(stem.lower())
        stems[name] = stem
    return stems
