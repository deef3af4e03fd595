"""Settles the level of most lines of a block by a few of their bytes, for all lines at once.

The commonest layouts are known here, and the others go by their heads. Both answer only where `level_by_pattern` would
say the same, and leave every other line to that.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from common.text.blocks import BLOCK_BYTES, LINE_FEED, Block, Positions, starts_after
from loglevels.heads import settle_by_heads
from loglevels.parsing import USUAL_LEVELS
from loglevels.words import NAMES, NONE, UNSETTLED, Codes, Words, begins, may_bracket_a_level, number, read, word_at

COUNTS_SCHEMA = "level string, value binary, count long"
LINES_SCHEMA = "level string, value binary"

_NAMES = pa.array(NAMES, pa.string())

# 2015-10-18 18:01:47,978 or [15/10/18 18:01:47] or 2024-01-05T10:11:12.345+01:00, and what parts it from the rest.
_STAMP = re.compile(rb"(\[)?(?:\d[\d/.-]{5,9}[ T])?\d\d?:\d\d[\d:.,Z+-]{0,22}(?(1)\]) {1,3}(?:[-|] {1,3})?")
_WINDOW_BYTES = 32
_MOST_STAMPS = 3
_LINES_SAMPLED = 16


def count_levels(blocks: Iterator[Block]) -> Iterator[pa.RecordBatch]:
    """A count for each level, and each line that is not settled, with no level and a count of one."""
    counts = np.zeros(len(_NAMES), np.int64)
    for block in blocks:
        starts, ends, codes = _settle(block)
        counts[NONE:] += [np.count_nonzero(codes == code) for code in range(NONE, len(_NAMES))]
        if len(rest := np.flatnonzero(codes == UNSETTLED)):
            columns = [pa.nulls(len(rest), pa.string()), block.cut(starts[rest], ends[rest]), pa.repeat(1, len(rest))]
            yield pa.record_batch(columns, ["level", "value", "count"])
    totals = pa.record_batch([_NAMES, pa.nulls(len(_NAMES), pa.binary()), counts], ["level", "value", "count"])
    yield totals.filter(pa.array(counts > 0))


def label_lines(blocks: Iterator[Block]) -> Iterator[pa.RecordBatch]:
    """Every line, with its level if that is settled."""
    for block in blocks:
        starts, ends, codes = _settle(block)
        yield pa.record_batch([_NAMES.take(pa.array(codes)), block.cut(starts, ends)], ["level", "value"])


def _settle(block: Block) -> tuple[Positions, Positions, Codes]:
    ends = block.find(LINE_FEED)
    starts = starts_after(ends)
    first = word_at(block, starts)
    codes = _word_codes(first, b": ")
    codes[begins(first, b"\tat ") | (starts == ends)] = NONE
    if len(objects := np.flatnonzero(begins(first, b"{"))):
        codes[objects] = _in_json(block, starts[objects], ends[objects])
    rest = np.flatnonzero(codes == UNSETTLED)
    for _ in range(_MOST_STAMPS):
        stamp = _find_stamp(block, starts[rest[:: 1 + len(rest) // _LINES_SAMPLED]])
        if not stamp:
            break
        heads = read(block, starts[rest], math.ceil(len(stamp) / 8))
        is_stamped = _is_like(heads, stamp)
        lines, rest = rest[is_stamped], rest[~is_stamped]
        codes[lines] = _after_stamp(block, starts[lines] + len(stamp))
    rest = np.flatnonzero(codes == UNSETTLED)
    if len(rest := rest[ends[rest] - starts[rest] < BLOCK_BYTES]):  # A longer line could cost 20 times its size.
        codes[rest] = settle_by_heads(block, starts[rest], ends[rest])
    return starts, ends, codes


def _in_json(block: Block, starts: Positions, ends: Positions) -> Codes:
    """The value of "level" or "log.level", if that is the line's first string to end in `level`."""
    # The word's rarest letter leaves the fewest places to look at.
    found = np.maximum(block.find(ord("v")) - len("le"), 0)
    found = found[begins(word_at(block, found), b'level"')]
    keys = np.minimum(np.append(found, block.size)[np.searchsorted(found, starts)], ends)
    is_key = block.data[keys - 1] == ord('"')
    is_key |= begins(word_at(block, np.maximum(keys - len('"log.'), 0)), b'"log.')

    colons = keys + len('level"')
    gaps = word_at(block, colons)
    is_spaced = begins(gaps, b': "')
    words = word_at(block, colons + len(':"') + is_spaced)
    codes = _word_codes(words, b'"', any_case=True)
    codes[~((keys < ends) & is_key & (is_spaced | begins(gaps, b':"')))] = UNSETTLED
    return codes


def _find_stamp(block: Block, starts: Positions) -> bytes | None:
    found = (_STAMP.match(block.data[start : start + 64].tobytes()) for start in starts)
    return next((match[0] for match in found if match), None)


def _after_stamp(block: Block, positions: Positions) -> Codes:
    """The level that follows at once, or after a [thread]."""
    words = word_at(block, positions)
    codes = _word_codes(words, b" ")
    if len(threaded := np.flatnonzero(begins(words, b"["))):
        threaded = threaded[~may_bracket_a_level(block, positions[threaded])]
        after = word_at(block, _next_bracket(block, positions[threaded] + 1))
        codes[threaded] = _word_codes(after, b" ", before=b"] ")
    return codes


def _next_bracket(block: Block, positions: Positions, tries: int = 8) -> Positions:
    """Or else the end of the line, or some other byte where a thread's name is too long."""
    window = read(block, positions, _WINDOW_BYTES // 8).T.view(np.uint8)
    stops = (window == ord("[")) | (window == ord("]")) | (window == LINE_FEED)
    stops[:, -1] = True
    offsets = stops.argmax(axis=1)
    found: Positions = positions + offsets
    if tries and len(further := np.flatnonzero(offsets == _WINDOW_BYTES - 1)):
        found[further] = _next_bracket(block, found[further], tries - 1)
    return found


def _word_codes(words: Words, after: bytes, before: bytes = b"", *, any_case: bool = False) -> Codes:
    codes = np.zeros(len(words), np.uint8)
    letter = b"\xdf" if any_case else b"\xff"
    masked = {size: words & number(b"\xff" * len(before) + letter * size + b"\xff" * len(after)) for size in (4, 5)}
    for word in USUAL_LEVELS:
        codes += (masked[len(word)] == number(before + word.encode() + after)) * np.uint8(NAMES.index(word))
    return codes


def _is_like(heads: Words, stamp: bytes) -> NDArray[np.bool_]:
    """Whether each line has the stamp's bytes, with any digit for a digit."""
    differences = np.zeros(len(heads[0]), np.uint64)
    for at in range(0, len(stamp), 8):
        part = stamp[at : at + 8]
        digits = [chr(byte).isdigit() for byte in part]
        # A digit differs from "0" by at most 9, which is when neither that nor 6 more reaches 16.
        change = heads[at // 8] ^ number(re.sub(rb"\d", b"0", part))
        change |= change + number(bytes(6 * digit for digit in digits))
        differences |= change & number(bytes(0xF0 if digit else 0xFF for digit in digits))
    return np.asarray(differences == 0)
