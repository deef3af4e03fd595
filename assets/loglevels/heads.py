"""Settles lines of any layout by their heads: what they hold up to a little past the first level word.

With their digits made alike, millions of lines have only a few heads, and the pattern is tried once on each.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import regex

from common.text.blocks import PADDING, Block, Positions, starts_after
from loglevels.parsing import PATTERN
from loglevels.words import NAMES, NONE, UNSETTLED, Codes, begins_as_level, may_bracket_a_level, word_at

# Python's own `re` has possessive repeats only from 3.11, and right ones only from 3.11.5.
_PATTERN = regex.compile(PATTERN.encode())
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_AFTER_BYTES = 12
_MOST_HEAD_BYTES = 512
_LEAST_REPEATS = 3
"""Spark is quicker at a head that is hardly ever seen again."""


def settle_by_heads(block: Block, starts: Positions, ends: Positions) -> Codes:
    lines = _gathered(block, starts, ends)
    ends = np.cumsum(ends + 1 - starts) - 1
    starts = starts_after(ends)
    words = _level_words(lines)
    first = np.append(words, lines.size)[np.searchsorted(words, starts)]

    # JSON has its level under a key, wherever and in whichever case.
    is_json = lines.data[starts] == ord("{")
    codes = np.where((first > ends) & ~is_json, NONE, UNSETTLED).astype(np.uint8)
    chosen = np.flatnonzero((first < np.minimum(ends, starts + _MOST_HEAD_BYTES)) & ~is_json)
    cut = lines.cut(starts[chosen], np.minimum(first + _AFTER_BYTES, ends)[chosen])
    heads = pc.dictionary_encode(_with_digits_alike(cut))
    kinds = heads.indices.to_numpy()
    repeated = np.flatnonzero(np.bincount(kinds) >= _LEAST_REPEATS)
    by_kind = np.full(len(heads.dictionary), UNSETTLED, np.uint8)
    by_kind[repeated] = [_code_of(head) for head in heads.dictionary.take(repeated).to_pylist()]
    codes[chosen] = by_kind[kinds]
    return codes


def _gathered(block: Block, starts: Positions, ends: Positions) -> Block:
    """Only these lines, as they may be few."""
    padded = block.cut(np.append(starts, block.size), np.append(ends + 1, block.size + PADDING))
    size = int((ends + 1 - starts).sum())
    return Block(np.frombuffer(padded.buffers()[2], np.uint8, size + PADDING), size)


def _level_words(lines: Block) -> Positions:
    """Every place where the pattern could find a level: in capitals, or in any case within brackets."""
    # In place, since new memory costs more than the comparisons.
    letters = lines.data[: lines.size + 3] - np.uint8(ord("A"))
    capitals = np.less(letters, 26, out=letters.view(np.bool_))
    pairs = capitals[:-1] & capitals[1:]
    is_found = np.logical_and(pairs[:-2], pairs[2:], out=capitals[:-3])
    bare = np.flatnonzero(is_found)
    brackets = np.flatnonzero(np.equal(lines.data[: lines.size], ord("["), out=is_found))
    found = [bare[begins_as_level(word_at(lines, bare))], brackets[may_bracket_a_level(lines, brackets)] + 1]
    return np.sort(np.concatenate(found), kind="stable")


def _with_digits_alike(heads: pa.Array) -> pa.Array:
    _, offsets, text = heads.buffers()
    zeroed = pa.py_buffer(text.to_pybytes().translate(_ZEROS))
    return pa.Array.from_buffers(heads.type, len(heads), [None, offsets, zeroed])


@lru_cache(maxsize=50_000)
def _code_of(head: bytes) -> int:
    """The pattern prefers the earliest level, so what it finds in a head holds for the line, unless the cut made it."""
    head = regex.split(rb"[\x80-\xff]", head)[0]
    ending, going_on = _PATTERN.match(head), _PATTERN.match(head + b"_")
    if not (ending and going_on and ending.span(1) == going_on.span(1)):
        return UNSETTLED
    return NAMES.index(ending[1].decode().upper())
