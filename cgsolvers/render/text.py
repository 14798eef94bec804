"""Users' names stay text in every format."""

import re
import unicodedata
from collections.abc import Iterable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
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
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def from_csv(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS) else text


def for_markdown(text: str) -> str:
    return re.sub(r"([\\`*\[\]<>|&~$]|(?<!\w)_|_(?!\w))", r"\\\1", text).replace("\n", " ")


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


def file_names(names: Iterable[str]) -> dict[str, str]:
    """A harmless stem for each name, distinct even where letter case does not count."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        base = stem = re.sub(r"[^A-Za-z0-9+.-]+", "_", name).strip("._-")[:80] or "x"
        number = 1
        while stem.lower() in taken:
            number += 1
            stem = f"{base}-{number}"
        taken.add(stem.lower())
        stems[name] = stem
    return stems
