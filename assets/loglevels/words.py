"""Eight bytes of text as one number, and a level as one byte, so that numpy can compare all lines at once."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from common.text.blocks import Block, Positions
from loglevels.parsing import LEVELS, NO_LEVEL

NAMES = [None, NO_LEVEL, *LEVELS]
"""By code."""
UNSETTLED, NONE = 0, 1

_BEGINNINGS = sorted({level[:4].encode() for level in LEVELS})

Codes = NDArray[np.uint8]
Words = NDArray[np.uint64]


def read(block: Block, positions: Positions, count: int = 1) -> Words:
    """`count` rows: the eight bytes at each position as one number, then the next eight, and so on."""
    width = 8 * count
    everywhere = np.ndarray(len(block.data) - width + 1, f"V{width}", block.data, strides=1)
    return everywhere[positions].view("<u8").reshape(-1, count).T


def word_at(block: Block, positions: Positions) -> Words:
    words: Words = read(block, positions)[0]
    return words


def number(text: bytes) -> np.uint64:
    return np.uint64(int.from_bytes(text, "little"))


def begins(words: Words, text: bytes) -> NDArray[np.bool_]:
    return np.asarray(words & number(b"\xff" * len(text)) == number(text))


def begins_as_level(words: Words) -> NDArray[np.bool_]:
    """In any case."""
    letters = words.astype(np.uint32) & 0xDFDFDFDF
    return np.asarray(np.logical_or.reduce([letters == int(number(beginning)) for beginning in _BEGINNINGS]))


def may_bracket_a_level(block: Block, brackets: Positions) -> NDArray[np.bool_]:
    """True for each `[error]` and `[ INFO ]`, and for few names of threads. What is not ASCII may be a space."""
    starts = brackets + 1 + (block.data[brackets + 1] == ord(" "))
    words = word_at(block, starts)
    found: NDArray[np.bool_] = words & number(b"\x80") != 0
    alike = np.flatnonzero(begins_as_level(words))
    rest = read(block, starts[alike] + 4).T.view(np.uint8)
    after = block.data[starts[alike] + 4 + ((rest & 0xDF) - np.uint8(ord("A")) >= 26).argmax(axis=1)]
    found[alike] = (after == ord("]")) | (after == ord(" ")) | (after >= 0x80)
    return found
