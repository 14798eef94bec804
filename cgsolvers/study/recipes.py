"""A recipe is all that determines a run, but for the problem."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cgsolvers.fingerprint import digest, source_digest

RECIPE_SETTINGS = ("noise_repeats", "traces", "solutions")


class Recipe(NamedTuple):
    """`variant` is a position in the plan. Repeats after the zeroth start from perturbed points."""

    key: str
    variant: int
    repeat: int


def recipes(fingerprints: Sequence[str], noise_repeats: int, traces: str, solutions: bool) -> Iterator[Recipe]:
    """From the fingerprints of the variants. One that cannot run here has an empty fingerprint."""
    for variant, fingerprint in enumerate(fingerprints):
        if fingerprint:
            yield Recipe(digest([fingerprint, traces, solutions]), variant, 0)
            for repeat in range(1, noise_repeats + 1):
                yield Recipe(digest([fingerprint, repeat, source_digest("study/noise.py")]), variant, repeat)


def gradient_check_key() -> str:
    """The check of a problem's gradient is stored like one more run of it, whose message is the caution."""
    return digest("gradient check", source_digest("problems/gradient_check.py"))
