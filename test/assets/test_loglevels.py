import io
import itertools
import random

import pytest
from pyspark.sql import functions as F

from common.errors import InputError
from common.text.blocks import LineBuffer
from common.text.scan import scan_files
from common.text.streams import Stream
from loglevels import sample
from loglevels.layouts import LINES_SCHEMA, label_lines
from loglevels.main import main
from loglevels.parsing import level_by_pattern, with_level
from loglevels.strategies import STRATEGIES

ODD_LINES = {
    "2015-10-18 18:01:47,978 INFO [main] org.example.App: an ERROR was handled": "INFO",
    "18:01:47.978 [ERROR handler] INFO  org.example.App - x": "INFO",
    '{ "sublevel":"ERROR","level":"INFO"}': "INFO",
    '{ "level":"3","log":{"level" : "WARNING"}}': "WARNING",
    '{ "message":"\\"level\\":\\"ERROR\\""}': "",
    "{": "",
    'a "level":"ERROR"': "",
    "Caused by: java.io.IOException: ERROR: relation does not exist": "",
    "org.postgresql.util.PSQLException: ERROR: duplicate key": "",
    "2015-10-18 18:01:47,978 the word ERROR is in this message": "",
    "ERROR was all that the server said": "",
}
"""Only the pattern, in Spark, tells these."""
LINES = {
    "ERROR: Thu Jun 04 10:37:51 BST 2015": "ERROR",
    "FATAL: Thu Jun 04 10:37:51 BST 2015": "FATAL",
    "2015-10-18 18:01:47,978 [main] WARN  org.example.App - INFO is off": "WARN",
    "2015-10-18 18:01:47 DEBUG App:12 - x": "DEBUG",
    "2024-01-05T10:11:12.345+01:00  INFO 4242 --- [main] o.e.App : started": "INFO",
    "2015-10-18 18:01:47,978 - app.store - WARNING - INFO is off": "WARNING",
    "[2015-10-18 18:01:47] [INFO] ERROR count is 0": "INFO",
    "18:01:47.978 [warn] ERROR count is 1": "WARN",
    "18:01:47.978 [traceId=4bf92f35] INFO  App - x": "INFO",
    "18:01:47.978 [notification-exec-1] org.example.App CRITICAL x": "CRITICAL",
    "[ERROR] Failed to execute goal": "ERROR",
    "18:01:47 \x1b[32mINFO\x1b[0m 开始": "INFO",
    "15/10/18 18:01:47 ERROR Executor: WARN": "ERROR",
    "18:01:47.978 [pool-1-thread-2] TRACE org.example.App - x": "TRACE",
    "18:01:47.978 [Executor task launch worker for task 12.0 in stage 3.0 (TID 412)] WARN  App - x": "WARN",
    "[2015-10-18 18:01:47,978] WARN Retrying (kafka.Client)": "WARN",
    "081109 203615 148 INFO dfs.DataNode$PacketResponder: done": "INFO",
    "2015-07-29 17:41:44,747 - INFO  [QuorumPeer[myid=1]/0:0:2181:Election@774] - x": "INFO",
    "176 [main] INFO  org.example.App - x": "INFO",
    "INFO  [main] 2015-10-18 18:01:47,978 Daemon.java:155 - x": "INFO",
    "[WARN ] 2015-10-18 18:01:47.978 [main] App - x": "WARN",
    "[Sun Dec 04 04:47:44 2005] [error] child failed": "ERROR",
    '{"time": 1, "level": "warn", "message": "ERROR"}': "WARN",
    '{"level":"Error","cause":{"level":"INFO"}}': "ERROR",
    '{"@timestamp":"2024-01-05T10:11:12Z","log.level":"debug","message":"x"}': "DEBUG",
    '{"message":"a\u2028b","level":"FATAL"}': "FATAL",
    "\tat org.example.ERROR.run(ERROR.java:1)": "",
    "": "",
    **ODD_LINES,
}


def labelled(spark, source):
    """Each line with its level, and with the level that the pattern alone gives it."""
    lines = scan_files(spark, str(source), "^$").map_blocks(label_lines, LINES_SCHEMA)
    line = F.col("value").cast("string")
    settled = lines.withColumn("is_quick", F.col("level").isNotNull())
    return with_level(settled).select(line.alias("line"), "level", "is_quick", level_by_pattern(line).alias("plain"))


def test_only_a_word_before_the_message_is_a_level(spark, folder):
    rows = labelled(spark, folder({"a.log": "\n".join(LINES) + "\n"})).collect()
    assert {row.line: row.level for row in rows} == {row.line: row.plain for row in rows} == LINES


def settled(text):
    """The lines to which the quick ways give a level, or none, each with that answer."""
    buffer = LineBuffer()
    blocks = itertools.chain(buffer.pour(Stream(io.BytesIO(text.encode())), ""), buffer.drain())
    rows = (row for batch in label_lines(blocks) for row in batch.to_pylist())
    return {(row["value"].decode(), row["level"]) for row in rows if row["level"] is not None}


def disagreements(spark, answers):
    rows = spark.createDataFrame(sorted(answers), "line string, level string")
    return rows.where(level_by_pattern(F.col("line")) != F.col("level")).collect()


def test_the_quick_ways_agree_with_the_pattern_on_damaged_lines(spark):
    draw = random.Random(7)

    def damaged(line):
        at = draw.randrange(len(line) + 1)
        return line[:at] + draw.choice(["", "", *'[] :/7A\t{"\n', " INFO ", "] WARN "]) + line[at + draw.randrange(3) :]

    # A block for each layout, since a block's stamps are learnt from its own lines.
    answers = set().union(*(settled("".join(f"{damaged(line)}\n" * 3 for _ in range(500))) for line in LINES))
    assert len(answers) > 5000
    assert disagreements(spark, answers) == []


def test_the_quick_ways_agree_with_the_pattern_on_fields_in_any_order(spark):
    draw = random.Random(11)
    stamps = ["2015-10-18 18:01:47,978", "[18:01:47]", "081109 203615", "Mon", "[Sun Dec 04 04:47:44 2005]", "176", ""]
    levels = ["INFO", "WARN", "WARNING", "ERROR", "FINEST", "CRITICAL"]
    levels += ["[INFO]", "[error]", "[ Warn ]", "[critical]", "[\u00a0info]", "[warning\u00a0]"]
    others = ["main", "maintain", "[main]", "[ERROR handler]", "org.App", "app", "(a b)", "{a}", "PM", "PMS", "é", "12"]
    gaps = [" ", " ", " ", "  ", " " * 7, " - ", ": ", "|", "\t", "", "\u00a0", "\x1b[32m", "[", "]", "=", "."]

    def line(stamp):
        fields = [stamp, *draw.choices([*levels, *others, *others, *stamps], k=draw.randrange(1, 6))]
        return "".join(field + draw.choice(gaps) for field in fields if field) + "\n"

    answers = set().union(*(settled("".join(line(stamp) * 3 for _ in range(5000))) for stamp in stamps))
    assert sum(level != "" for _, level in answers) > 3000
    assert disagreements(spark, answers) == []


@pytest.mark.parametrize("line", [line for line in LINES if line not in ODD_LINES])
def test_a_log_of_a_usual_layout_never_meets_the_pattern(line):
    assert settled(f"{line}\n" * 100) == {(line, LINES[line])}


def test_heads_that_differ_only_in_digits_are_one_head():
    lines = [f"2015-10-18 18:01:{number},978 - app.w{number} - WARNING - took {number} ms" for number in range(10, 60)]
    assert settled("\n".join(lines)) == {(line, "WARNING") for line in lines}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "windows-1252"])
def test_a_no_break_space_is_a_space_in_any_encoding(run_job, folder, encoding):
    text = "15/10/18 18:01:47 INFO\u00a0café\r\n15/10/18 18:01:47\u00a0WARN a\r\nERROR:\u00a0b\r\n"
    table = run_job(main, input=folder({"a.log": text.encode(encoding)})).tables["levels"]
    assert {row["level"]: row["count"] for row in table} == {"INFO": 1, "WARN": 1, "ERROR": 1}


def test_a_real_hadoop_log_gives_its_counts(run_job, field_data):
    table = run_job(main, input=field_data / "logs").tables["levels"]
    assert [tuple(row.values()) for row in table] == [("INFO", 1040), ("WARN", 808), ("ERROR", 150), ("FATAL", 2)]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_counts_the_generated_lines_alike(run_job, monkeypatch, strategy):
    monkeypatch.setattr(sample, "LINES", 2000)
    result = run_job(main, strategy=strategy)
    counts = {row["level"]: row["count"] for row in result.tables["levels"]}
    assert counts == {"INFO": 1400, "ERROR": 560, "WARN": 24, "DEBUG": 14, "FATAL": 2}
    assert "generated data" in result.notes[0]


def test_a_file_without_levels_is_refused(run_job, folder):
    with pytest.raises(InputError, match="none of the 2 line"):
        run_job(main, input=folder({"a.txt": "once upon\na time\n"}))
