"""Finds a log line's level: the level word that comes before any of the message."""

from __future__ import annotations

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

NO_LEVEL = ""
USUAL_LEVELS = ["INFO", "WARN", "ERROR", "DEBUG", "TRACE", "FATAL"]
LEVELS = [*USUAL_LEVELS, "WARNING", "SEVERE", "CRITICAL", "NOTICE", "FINE", "FINER", "FINEST"]

_LEVEL = f"(?:{'|'.join(LEVELS)})"

_GAP = r"(?:[ \t|:-]|\x1b\[[\d;]*+m)*+"  # With a terminal's colour codes.
_CALENDAR = "Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec"
_BRACKETS = r"\[(?:[^\[\]]++|\[[^\]]*+\]){0,9}+\]|\([^)]*+\)|\{[^}]*+\}"
_TIME = rf"\d[\d:.,/TZ+-]*+|(?:{_CALENDAR})[a-z]*+[,/]?|[+-]\d{{4}}|(?:[AP]M|UTC|GMT|[A-Z]{{1,2}}[SDE]T)\b"
# A thread or a logger, which a word of the message must not pass for.
_NAME = r"main\b|[\w$]++[.-][\w$][\w$.:#-]*+|[\w$]++(?= ++[|-] |\||\t)"
_STAMPED = r"(?=[\[\d]|(?:" + _CALENDAR + r"))(?=.{0,32}?\d:\d\d|\d{6,8} \d{6})"

# Each layout is what comes before the level word, and what comes after it. In this order, the earliest word wins.
_LAYOUTS = [
    # {"level": "INFO", ...}
    (r'\{(?s:.*?)"(?:log\.)?level" ?: ?"', rf'(?i:{_LEVEL})"'),
    # [Sun Dec 04 04:47:44 2005] [error] ..., and [INFO ] ...
    (rf"(?:(?>{_TIME}|{_BRACKETS}){_GAP}){{0,12}}?\[ ?", rf"(?i:{_LEVEL}) *\]"),
    # 2015-10-18 18:01:47,978 [main] INFO ...
    (rf"{_GAP}(?<![ \t]){_STAMPED}(?:(?>{_TIME}|{_BRACKETS}|{_NAME}){_GAP}){{1,12}}?", rf"{_LEVEL}(?![\w.=])"),
    # ERROR: Thu Jun 04 ..., and 176 [main] INFO  org.example.App - ...; with no time, a word alone is not enough.
    (
        rf" ?(?:\d++ ++(?=\[))?(?:(?>{_BRACKETS}) ++)?",
        rf"{_LEVEL}(?:[:|\t]| ++(?:[-|:] |[\[(\d]|{_TIME}|{_NAME}|\w++ ?:))",
    ),
]
PATTERN = "^(?:" + "|".join(f"{before}(?={after})" for before, after in _LAYOUTS) + ")([A-Za-z]+)"


def level_by_pattern(line: Column) -> Column:
    # A code page's no-break space is no UTF-8, and arrives as the replacement character.
    return F.upper(F.regexp_extract(F.regexp_replace(line, "[\u00a0\ufffd]", " "), PATTERN, 1))


def with_level(lines: DataFrame) -> DataFrame:
    """Fills in `level` for the lines that came without one."""
    return lines.withColumn("level", F.coalesce("level", level_by_pattern(F.col("value").cast("string"))))
