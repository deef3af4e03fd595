import io
import itertools
import random
import re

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

LINES = {
    "ERROR: Thu Jun 04 10:37:51 BST 2015": "ERROR",
    "FATAL: Thu Jun 04 10:37:51 BST 2015": "FATAL",
    "2015-10-18 18:01:47,978 INFO [main] org.example.App: an ERROR was handled": "INFO",
    "2015-10-18 18:01:47,978 [main] WARN  org.example.App - INFO is off": "WARN",
    "2015-10-18 18:01:47 DEBUG App:12 - x": "DEBUG",
    "2024-01-05T10:11:12.345+01:00  INFO 4242 --- [main] o.e.App : started": "INFO",
    "15/10/18 18:01:47 ERROR Executor: WARN": "ERROR",
    "18:01:47.978 [pool-1-thread-2] TRACE org.example.App - x": "TRACE",
    "18:01:47.978 [ERROR handler] INFO  org.example.App - x": "INFO",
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
    '{ "sublevel":"ERROR","level":"INFO"}': "INFO",
    '{ "level":"3","log":{"level" : "WARNING"}}': "WARNING",
    '{ "message":"\\"level\\":\\"ERROR\\""}': "",
    "{": "",
    'a "level":"ERROR"': "",
    "\tat org.example.ERROR.run(ERROR.java:1)": "",
    "Caused by: java.io.IOException: ERROR: relation does not exist": "",
    "org.postgresql.util.PSQLException: ERROR: duplicate key": "",
    "2015-10-18 18:01:47,978 the word ERROR is in this message": "",
    "ERROR was all that the server said": "",
    "": "",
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


def test_the_quick_way_agrees_with_the_pattern_on_damaged_lines(spark, folder):
    draw = random.Random(7)

    def damaged(line):
        at = draw.randrange(len(line) + 1)
        return line[:at] + draw.choice(["", "", *'[] :/7A\t{"\n', " INFO ", "] WARN "]) + line[at + draw.randrange(3) :]

    # A block for each layout, since a block's stamps are learnt from its own lines.
    buffer, quick = LineBuffer(), []
    for line in LINES:
        text = "".join(f"{damaged(line)}\n" for _ in range(1500))
        for batch in label_lines(itertools.chain(buffer.pour(Stream(io.BytesIO(text.encode())), ""), buffer.drain())):
            quick += [(row["value"].decode(), row["level"]) for row in batch.to_pylist() if row["level"] is not None]
    assert len(quick) > 5000
    rows = spark.createDataFrame(sorted(set(quick)), "line string, level string")
    assert rows.where(level_by_pattern(F.col("line")) != F.col("level")).collect() == []


def test_the_usual_layouts_never_meet_the_pattern(spark, folder):
    starts = r'ERROR:|15/|18:01|\[2015|2015-10-18 18:01:47,978 [I\[]|\tat|\{"'
    usual = [line for line in LINES if re.match(starts, line)]
    files = {f"{number}.log": f"{line}\n" * 60_000 for number, line in enumerate(usual)}
    assert labelled(spark, folder(files)).where("not is_quick").count() == 0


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
