"""Kills a writer before each of its file operations in turn, and prints what each kill left."""

import json
import os
import signal
import sys
from dataclasses import replace
from itertools import count
from pathlib import Path

import pandas as pd

from lagrangian_hpc.io.results import claim
from lagrangian_hpc.io.results.result_folder import ResultFolder
from lagrangian_hpc.io.results.result_writer import ResultWriter
from lagrangian_hpc.io.results.run_file import StoredRun, read_settings
from lagrangian_hpc.io.results.summary import read_summary
from tests.io.test_summary import SUMMARY

OPERATIONS = {"open", "os.link", "os.mkdir", "os.remove", "os.rename", "os.rmdir"}


def write_run(folder, steps, report=lambda step: None):
    with ResultWriter(ResultFolder(folder, ["stations"])) as writer:
        for step in steps[:-1]:
            writer.checkpoint(StoredRun({"step": step}))
            report(step)
        tables = {"stations": pd.DataFrame({"step": steps[-1:]})}
        summary = replace(SUMMARY, seed=steps[-1], tables=["stations"])
        writer.save(summary, StoredRun({"step": steps[-1]}, tables))
        report(steps[-1])


def write_until_killed(folder, operations, pipe):
    done = count()

    def kill_when_due(event, _arguments):
        if event in OPERATIONS and next(done) == operations:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(kill_when_due)
    write_run(folder, [1, 2, 3], lambda step: os.write(pipe, bytes([step])))
    os._exit(0)


def what_is_left(folder):
    left = {"stored": read_settings(folder / "run.h5")["step"], "summary": None}
    if (folder / "summary.json").exists():
        table = pd.read_csv(folder / "stations.csv")
        left["summary"] = [read_summary(folder / "summary.json").seed, int(table["step"][0])]
    write_run(folder, [4])
    left["kept"] = [read_settings(path)["step"] for path in folder.glob("previous/*/run.h5")]
    return left


if __name__ == "__main__":
    claim._WATCH_SECONDS = 0.2  # One kill leaves a claim that only its silence shows to be dead.
    for operations in count():
        write_run(folder := Path(sys.argv[1], str(operations)), [0])
        reader, pipe = os.pipe()
        os.write(pipe, bytes([0]))
        if not (child := os.fork()):
            write_until_killed(folder, operations, pipe)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status != -signal.SIGKILL:
            sys.exit(status)
        print(json.dumps({"written": os.read(reader, 9)[-1], **what_is_left(folder)}), flush=True)
        os.close(reader), os.close(pipe)
