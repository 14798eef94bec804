"""The two-phase removal of salt-and-pepper noise, as a problem for each image and level of noise.

Chan, Ho and Nikolova (2005) find the noisy pixels with an adaptive median filter, and then restore only those. The
smooth functional of the second phase is that of Cai, Chan and Di Fiore (2007).
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import pictures
from numpy.lib.stride_tricks import sliding_window_view

import cgsolvers

NOISE_PERCENTAGES = (30, 50, 70, 90)
ALPHA = 100.0  # of the edge-preserving potential sqrt(t² + alpha)
WIDEST_WINDOW = 39
SEED = 0
BLACK, WHITE = 0, 255


class Restoration(NamedTuple):
    original: np.ndarray
    noisy: np.ndarray
    filtered: np.ndarray

    @property
    def suspects(self) -> np.ndarray:
        """The pixels that the filter took for noise. They are the unknowns, row by row."""
        return self.filtered != self.noisy

    def restored(self, x: np.ndarray) -> np.ndarray:
        image = self.noisy.astype(float)
        image[self.suspects] = np.clip(x, BLACK, WHITE)
        return image


def salt_and_pepper(image: np.ndarray, percentage: float) -> np.ndarray:
    draw = 100 * np.random.default_rng(SEED).random(image.shape)
    return np.select([draw < percentage / 2, draw < percentage], [BLACK, WHITE], image.astype(int)).astype(np.uint8)


def adaptive_median(noisy: np.ndarray) -> np.ndarray:
    """Each black or white pixel becomes the median of the smallest window whose median lies strictly between its least
    and greatest values, or else of the widest. The image is mirrored at its borders."""
    filtered, pending = noisy.copy(), (noisy == BLACK) | (noisy == WHITE)
    for width in range(3, WIDEST_WINDOW + 1, 2):
        padded, to_sort = np.pad(noisy, width // 2, "symmetric"), pending.copy()
        for extreme in (BLACK, WHITE):  # counting finds these medians far sooner than sorting
            majority = pending & (window_counts(padded == extreme, width) > width**2 // 2)
            filtered[majority], to_sort[majority] = extreme, False
        windows = sliding_window_view(padded, (width, width))[to_sort].reshape(-1, width**2)
        least, median, greatest = np.sort(windows, kind="stable")[:, [0, width**2 // 2, -1]].T
        filtered[to_sort], pending[to_sort] = median, (median == least) | (median == greatest)
        if not pending.any():
            break
    return filtered


def window_counts(marked: np.ndarray, width: int) -> np.ndarray:
    sums = np.pad(marked, (1, 0)).cumsum(0, dtype=np.int32).cumsum(1, dtype=np.int32)
    return sums[width:, width:] - sums[:-width, width:] - sums[width:, :-width] + sums[:-width, :-width]


def psnr(image: np.ndarray, original: np.ndarray) -> float:
    """In decibels."""
    error = np.mean((image.astype(float) - original) ** 2)
    return 10 * math.log10(WHITE**2 / error) if error else math.inf


def first_phase(original: np.ndarray, percentage: float) -> Restoration:
    noisy = salt_and_pepper(original, percentage)
    return Restoration(original, noisy, adaptive_median(noisy))


def second_phase(case: Restoration) -> cgsolvers.Problem:
    """Minimise the sum of sqrt(difference² + alpha) over the pairs of neighbours of which one or both are suspects."""
    suspect, grey = case.suspects.ravel(), case.noisy.ravel().astype(float)
    unknown = np.cumsum(suspect) - 1  # a suspect's place in x
    pixel = np.arange(suspect.size).reshape(case.noisy.shape)
    pairs = np.hstack([[pixel[:, :-1].ravel(), pixel[:, 1:].ravel()], [pixel[:-1].ravel(), pixel[1:].ravel()]])
    left, right = unknown[pairs[:, suspect[pairs].all(axis=0)]]
    either_way = np.hstack([pairs, pairs[::-1]])
    noise, clean = either_way[:, suspect[either_way[0]] & ~suspect[either_way[1]]]
    beside, known = unknown[noise], grey[clean]

    def f(x: np.ndarray) -> float:
        return np.sum(np.sqrt((x[beside] - known) ** 2 + ALPHA)) + np.sum(np.sqrt((x[left] - x[right]) ** 2 + ALPHA))

    # Rounded as papers print it, so that no solver wins by a difference that nobody could see.
    quality = cgsolvers.Measure(lambda x: round(psnr(case.restored(x), case.original), 2), better="larger")
    return cgsolvers.Problem.from_formula(f, case.filtered[case.suspects], measures={"psnr": quality})


def label(name: str, percentage: float) -> str:
    return f"{name} {percentage:g}%"


def register(name: str, original: np.ndarray, percentage: float) -> None:
    own_file = pictures.own_files().get(name)
    case = cache(partial(first_phase, original, percentage))  # a problem is set up several times

    @cgsolvers.problem(label(name, percentage), data_files=[f"images/{own_file.name}"] if own_file else [])
    def restoration() -> cgsolvers.Problem:
        return second_phase(case())


ORIGINALS = pictures.originals()
for name, original in ORIGINALS.items():
    for percentage in NOISE_PERCENTAGES:
        register(name, original, percentage)
