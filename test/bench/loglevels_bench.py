"""The log levels job beside its limit: a bare count of the same lines."""

import json
import os
import random
from collections import Counter
from functools import partial

import harness
from loglevels.main import main

LINES_A_FILE, FILES = 500_000, 720
LEVELS = {"INFO": 700, "ERROR": 280, "WARN": 12, "DEBUG": 7, "FATAL": 1}
LAYOUTS = {
    "loglevels": "2015-10-18 18:{time},{number:03} {level} [worker-{number}] org.example.store.BlockReader: {message}",
    "loglevels-short": "{level}: Thu Jun 04 10:{time} BST 2015",
    "loglevels-thread-first": "18:{time}.{number:03} [worker-{number}] {level:5} org.example.BlockReader - {message}",
    "loglevels-python": "2015-10-18 18:{time},{number:03} - app.worker{number} - {level} - {message}",
    "loglevels-json": '{{"time":"2015-10-18T18:{time}Z","thread":"w-{number}","level":"{level}","msg":"{message}"}}',
}
TARGETS = {"loglevels": 1, "loglevels-short": 1, "loglevels-thread-first": 1 / 1.5}
MESSAGES = [
    "Opened block blk_1073743512 of 134217728 bytes on 10.0.3.17:50010",
    "Retrying the request after an ERROR from the server, attempt 3 of 10",
    "Task finished",
    "Progress of attempt_1445144423722_0020_m_000003_0 is 0.36323; 4 of 9 segments are merged and 2 wait on disk",
]
FRAME = "\tat org.example.store.BlockReader.read(BlockReader.java:212)"


def generate(layout, folder, size):
    """One file under many names, so that gigabytes need no disk. One line in fifty is a stack frame."""
    draw = random.Random(1)
    levels = draw.choices([*LEVELS, None], [*LEVELS.values(), 20], k=LINES_A_FILE)
    first = folder / "0.log"
    with open(first, "w") as file:
        for level in levels:
            time = f"{draw.randrange(60):02}:{draw.randrange(60):02}"
            line = layout.format(
                level=level or "", time=time, number=draw.randrange(1000), message=draw.choice(MESSAGES)
            )
            print(line if level else FRAME, file=file)
    files = max(1, round(FILES * size))
    for index in range(1, files):
        os.link(first, folder / f"{index}.log")
    written = {level: count * files for level, count in Counter(levels).items() if level}
    (folder / "_levels.json").write_text(json.dumps(written))
    return f"{files * LINES_A_FILE:,} lines, {files * first.stat().st_size / 1e9:.1f} GB"


def baseline(spark, source, output):
    """A count knows no levels, so the job's are compared with those that were written."""
    return spark.read.text(str(source)).count(), json.loads((source / "_levels.json").read_text())


def job(spark, source, output):
    summary = harness.run_job(main, source, output)
    return summary["metrics"]["lines"], {row["level"]: row["count"] for row in summary["tables"]["levels"]}


if __name__ == "__main__":
    harness.run(
        *(
            harness.Benchmark(name, partial(generate, layout), baseline, job, target=TARGETS.get(name))
            for name, layout in LAYOUTS.items()
        )
    )
