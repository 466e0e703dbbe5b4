"""A live run outlasts bad rows, wrong clocks, stops, kills and full disks."""

import contextlib
import csv
import json
import os
import random
import re
import resource
import select
import signal
import subprocess
import time
from datetime import datetime, timedelta

import h5py
import numpy as np
import pytest
from circuits import VILLAGE, gap, readings_of, with_noise
from conftest import Result, read_rows, shared
from test_durability import ranks_of
from test_live import command, read_lines

from results import assert_same_files

HEADER = "time,location,quantity,value,sigma\n"


def stamp(step, minutes=15):
    return f"{datetime(2025, 6, 21) + timedelta(minutes=minutes * step):%Y-%m-%dT%H:%M:%SZ}"


class Feed:
    """A scenario with a live feed, whose steps are lists of lines."""

    def __init__(self, folder, path, steps, nodes):
        self.folder, self.path, self.steps, self.nodes = folder, path, steps, nodes

    def text(self, first=0, end=None):
        return "".join(line for step in self.steps[first:end] for line in step)

    def run(self, out, text, *settings, ranks=1, resume=False, code=(0,)):
        call = command(self.path, self.folder / out, ranks, *settings) + ["--resume"] * resume
        done = subprocess.run(call, input=text.encode(), capture_output=True, timeout=200, cwd=self.folder)
        assert done.returncode in code, done.stderr.decode()
        return Result(done.returncode, done.stdout.decode(), done.stderr.decode(), self.folder / out)

    @contextlib.contextmanager
    def started(self, out, *settings, ranks=1, resume=False, **pipes):
        call = command(self.path, self.folder / out, ranks, *settings) + ["--resume"] * resume
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | pipes
        with subprocess.Popen(call, bufsize=0, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()


@pytest.fixture
def feed(mase, tmp_path):
    state = mase("powerflow", VILLAGE).rows()
    rng = np.random.default_rng(1)
    steps = [
        [",".join(map(str, (stamp(step), *row))) + "\n" for row in with_noise(readings_of(state), rng)]
        for step in range(24)
    ]
    (tmp_path / "live.yaml").write_text(f"feeder: {VILLAGE}\n")
    return Feed(tmp_path, tmp_path / "live.yaml", steps, len(state))


def shared_feed(tmp_path, case, name):
    steps = {}
    for line in shared(f"cases/{case}/{name}").read_text().splitlines(keepends=True)[1:]:
        steps.setdefault(line.split(",")[0], []).append(line)
    return Feed(tmp_path, shared(f"cases/{case}/scenario.yaml"), list(steps.values()), None)


def wait_for(pipe, words):
    heard = ""
    while words not in heard:
        assert select.select([pipe], [], [], 60)[0], heard
        piece = pipe.read(1 << 16)
        assert piece, heard
        heard += piece.decode()
    return heard


def bad_rows(line):
    """Each with some words of its reason."""
    time, node, quantity, value, sigma = line.strip().split(",")
    return {
        f"{time},{node},{quantity},oops,{sigma}": "not a number",
        f"{time},{node},{quantity},Bad Input,{sigma}": "Bad Input",
        f"{time},{node},{quantity},{value},0": "not positive",
        f"{time},nowhere.1,{quantity},{value},{sigma}": "nowhere",
        f"{time},{node},volts?,{value},{sigma}": "unknown",
        f"yesterday,{node},{quantity},{value},{sigma}": "yesterday",
        f"17,{node},{quantity},{value},{sigma}": "time",
        f"1999-01-01T00:00:00Z,{node},{quantity},{value},{sigma}": "meter's clock",
        f"2035-01-01T00:00:00Z,{node},{quantity},{value},{sigma}": "future",
        "INFO reconnecting to the broker": "",
        f'{time},"{node},{quantity},{value},{sigma}': "quote",
        f"\0\0\0\0{time},{node}": "NUL",
    }


def assert_bad_rows_change_nothing(feed, method, ranks=1):
    feed.steps = feed.steps[:4]
    clean = feed.run("clean", feed.text(), f"method={method}")
    bad = bad_rows(feed.steps[0][3])
    for step, at in [(0, 0), (0, 5), (2, 9)]:
        feed.steps[step].insert(at, "".join(f"{row}\n" for row in bad))
    cut = feed.steps[-1][-1].strip()[:-1]
    dirty = feed.run("dirty", feed.text() + cut, f"method={method}", ranks=ranks)
    assert gap(dirty.rows(), clean.rows()) < 1e-6
    rejects = dirty.rows("rejects.csv")
    assert len(rejects) == 3 * len(bad) + 1 == dirty.summary["live"]["rejected"]
    lines = (feed.text() + cut).split("\n")
    for reject in rejects:
        line = lines[int(reject["line"]) - 1]
        assert reject["row"] == line.replace("\0", "\\x00") and reject["reason"]
        assert int(reject["line"]) <= len(bad) or bad.get(line, "") in reject["reason"]


@pytest.mark.parametrize(("method", "ranks"), [("wls", 1), ("wls", 3), ("matrix", 1), ("tensor", 2)])
def test_bad_rows_are_set_aside_and_change_nothing(feed, method, ranks):
    assert_bad_rows_change_nothing(feed, method, ranks)


@pytest.mark.parametrize("method", ["wls", "matrix", "tensor"])
def test_the_same_on_ieee_123(tmp_path, method):
    assert_bad_rows_change_nothing(shared_feed(tmp_path, "wls-ieee123", "measurements.csv"), method)


def test_without_a_feeder_rows_that_the_method_cannot_use_are_set_aside(feed):
    feed.path.write_text("method: tensor\n")
    feed.steps[0].insert(0, f"{stamp(0)},line.x@a.1,im,3,1\n")
    feed.steps[2].insert(0, f"{stamp(2)},new.1,vm,1,1\n")
    assert len(feed.run("out", feed.text(0, 3)).rows("rejects.csv")) == 2


def test_a_whole_last_line_needs_no_end(feed):
    rows = "".join(f"{stamp(step)},a.1,vm,1,0.015\n" for step in range(2))
    assert feed.run("whole", rows[:-1]).summary["steps"] == 2
    assert "cut short" in feed.run("cut", rows[:-2]).rows("rejects.csv")[0]["reason"]


def test_a_fast_clock_costs_no_other_meter_a_row(feed):
    for step, lines in enumerate(feed.steps):
        lines[7] = lines[7].replace(stamp(step), stamp(step + 2))
    result = feed.run("out", feed.text())
    assert result.summary["readings"]["total"] == sum(map(len, feed.steps)) - 2
    assert [row["row"][:20] for row in result.rows("rejects.csv")] == [stamp(24), stamp(25)]


def test_lateness_lets_a_row_come_a_step_late(feed):
    feed.steps[4].append(feed.steps[3].pop(5))
    assert feed.run("prompt", feed.text(0, 8)).summary["live"]["late"] == 1
    assert feed.run("patient", feed.text(0, 8), "lateness=20min").rows("rejects.csv") == []


def test_lateness_closes_a_step_when_nothing_more_comes(feed):
    with feed.started("out", "lateness=0.2s") as process:
        process.stdin.write(feed.text(0, 1).encode())
        assert read_lines(process.stdout, 1 + feed.nodes).count(stamp(0)) == feed.nodes


def test_a_late_switch_state_applies_from_the_present_step(feed):
    for step in range(4):
        feed.steps[step] = [f"{stamp(step)},a.{phase},vm,1.0,0.05\n" for phase in (1, 2, 3)]
    feed.steps[2].append(f"{stamp(0)},line.spur,closed,0,\n")
    result = feed.run("out", feed.text(0, 4))
    assert [float(row["vm"]) > 0 for row in result.rows() if row["node"] == "farm.1"] == [1, 1, 0, 0]
    assert result.rows("rejects.csv") == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("when,where,what\n", "readings need the header"),
        (HEADER + "0,nowhere.1,vm,1,1\n" * 5, "nothing but rejects"),
        ("0,a.1,vm,7200,10\n\n", "as volts would be"),
        ("0,farm.1,p,-1e7,1\n0,a.1,vm,1,0.001\n\n", "do not trust the step at 0"),
    ],
)
def test_trouble_is_said_while_the_feed_is_open(feed, text, words):
    with feed.started("out", "bad_data=off") as process:
        process.stdin.write(text.encode())
        wait_for(process.stderr, words)


def test_a_flood_of_one_warning_leaves_room_for_another(feed):
    flood = "".join(f"{stamp(0)},a.1,vm,oops{k},1\n" for k in range(3000))
    result = feed.run("out", feed.text(0, 1) + flood + f"{stamp(0)},a.1,vm,1,0\n")
    assert result.stderr.count("\n") < 25 and "not positive" in result.stderr
    assert len(result.rows("rejects.csv")) == 3001


def test_a_feed_without_a_row_of_use_is_bad_input(feed):
    assert "no column" in feed.run("out", "when,where\n1,2\n", code=(2,)).stderr


def test_standard_input_takes_the_keys_of_a_source_and_follows_files(feed):
    whole = feed.run("whole", feed.text(0, 6))
    (feed.folder / "before.csv").write_text(HEADER + feed.text(0, 3))
    source = '{file: "-", columns: {When: time, Tag: location}, timezone: "+00:00"}'
    text = "When;Tag;quantity;value;sigma\n" + feed.text(3, 6).replace(",", ";").replace("Z", "")
    result = feed.run("out", text, f"measurements=[before.csv, {source}]")
    assert gap(result.rows(), whole.rows()) < 1e-6 and result.stdout == whole.stdout


def test_registers_give_the_power_between_their_totals(feed):
    text = "".join(f"{stamp(step)},farm.1,p_import,{total}\n" for step, total in enumerate([7, 17, 22, 23]))
    source = '{file: "-", energy: register, units: {p: kWh}, sigma: {p: 20}}'
    result = feed.run("out", "time,location,quantity,value\n" + text, f"measurements={source}")
    assert [float(row["value"]) for row in result.rows("residuals.csv")] == pytest.approx([-40, -20, -4])


def break_and_resume(feed, settings, times, ranks=1):
    """Each start gets the feed again from its beginning, and is stopped or killed at a random moment."""
    whole = feed.run("whole", feed.text(), *settings, code=(0, 3))
    chance, reached = random.Random(1), ""
    part, shown = feed.folder / "part", feed.folder / "shown"
    for count in sorted(chance.sample(range(3, len(feed.steps) - 1), times)):
        part.write_text(feed.text(0, count) + "".join(feed.steps[count][:9]))
        target = feed.steps[count - chance.randint(1, 3)][-1][:20]
        with (
            shown.open("w") as stdout,
            feed.started("broken", *settings, ranks=ranks, resume=True, stdout=stdout) as process,
            subprocess.Popen(["cat", part], stdout=process.stdin) as producer,
        ):
            deadline = time.monotonic() + 60
            while not (text := shown.read_text()) or (reached < target and target not in text):
                assert process.poll() is None, process.stderr.read()
                assert time.monotonic() < deadline, target
                time.sleep(0.001)
            time.sleep(chance.uniform(0, 0.003))
            os.kill(chance.choice(ranks_of(process, ranks)), chance.choice([signal.SIGTERM, signal.SIGKILL]))
            process.wait(60)
            producer.kill()
        reached = max([reached, *re.findall(r"^\d{4}-\S{14}Z", shown.read_text(), re.MULTILINE)])
    assert_same_files(feed.run("broken", feed.text(), *settings, resume=True, code=(0, 3)).out, whole.out)


@pytest.mark.parametrize(("method", "ranks"), [("wls", 1), ("wls", 2), ("matrix", 1), ("tensor", 1)])
def test_a_run_that_is_stopped_or_killed_resumes_to_the_files_of_an_unbroken_one(feed, method, ranks):
    for step in (1, 9, 15):
        feed.steps[step].insert(3, "".join(f"{row}\n" for row in bad_rows(feed.steps[step][0])))
    if method != "tensor":
        feed.steps[4].insert(0, f"{stamp(4)},line.spur,closed,0,\n")
        feed.steps[6].insert(0, f"{stamp(5)},line.spur,closed,1,\n")
    break_and_resume(feed, [f"method={method}", "window=4", "areas=2"], 5, ranks)


def test_the_same_with_taps_that_are_estimated(tmp_path):
    break_and_resume(shared_feed(tmp_path, "taps-ieee123", "scada.csv"), [], 10)


def test_the_tables_and_the_export_follow_a_switch_across_a_stop(mase, feed):
    feed.steps[0].insert(0, f"{stamp(0)},line.spur,closed,0,\n")
    feed.steps[2].insert(0, f"{stamp(2)},line.spur,closed,1,\n")
    outputs = "outputs=[csv, tables]"
    whole = feed.run("whole", feed.text(0, 8), outputs, code=(0, 3))
    feed.run("broken", feed.text(0, 5), outputs, code=(0, 3))
    out = feed.run("broken", feed.text(0, 8), outputs, resume=True, code=(0, 3)).out
    assert_same_files(out, whole.out)
    for step, is_open in (1, True), (7, False):
        text = (mase("export", out, "--time", stamp(step)).out / "state.dss").read_text()
        assert ('Open "line.spur"' in text) == is_open


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_stop_puts_the_results_in_place_and_keeps_the_rows_of_the_open_step(mase, feed, stop):
    whole = feed.run("whole", feed.text(0, 5))
    with feed.started("out") as process:
        process.stdin.write((feed.text(0, 3) + "".join(feed.steps[3][:9])).encode())
        read_lines(process.stdout, 1 + 3 * feed.nodes)
        assert "has not finished" in mase("report", feed.folder / "out", out=feed.folder / "out").stderr
        process.send_signal(stop)
        assert process.wait(60) == 0
    before = (feed.folder / "out" / "state.csv").read_text()
    assert before.count("\n") == 1 + 3 * feed.nodes
    assert "--resume" in feed.run("out", feed.text(), code=(2,)).stderr
    assert "--resume" in mase("powerflow", VILLAGE, out=feed.folder / "out", code=2).stderr
    rest = feed.run("out", "".join(feed.steps[3][9:]) + feed.text(4, 5), resume=True)
    assert_same_files(rest.out, whole.out)
    printed = (before + rest.stdout.split("\n", 1)[1], whole.stdout)
    assert gap(*(list(csv.DictReader(text.splitlines())) for text in printed)) < 1e-7


def test_a_new_start_sets_the_history_of_an_ended_feed_aside(feed):
    before = feed.run("out", feed.text(0, 2)).rows()
    assert feed.run("out", feed.text(5, 6)).summary["steps"] == 1
    assert read_rows(feed.folder / "out" / "earlier-1" / "state.csv") == before


def assert_opens(folder, nodes):
    steps = json.loads((folder / "summary.json").read_text())["steps"]
    with h5py.File(folder / "state.h5") as file:
        assert file["vm"].shape == (steps, nodes) and len(read_rows(folder / "state.csv")) == steps * nodes
    return steps


@pytest.mark.parametrize("trouble", ["closed", "stalled", "full"])
def test_trouble_with_the_outputs_leaves_a_result_that_opens_and_resumes(feed, trouble):
    feed.steps = [[line.replace(stamp(0), stamp(step)) for line in feed.steps[0][:9]] for step in range(200)]
    whole = feed.run("whole", feed.text())
    (feed.folder / "rows").write_text(feed.text())
    stdout = subprocess.DEVNULL if trouble == "full" else subprocess.PIPE
    with (feed.folder / "rows").open() as rows, feed.started("out", stdin=rows, stdout=stdout) as process:
        if trouble == "full":
            limit = (whole.out / "state.csv").stat().st_size * 4 // 5
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (limit, limit))
        elif trouble == "closed":
            read_lines(process.stdout, 1 + feed.nodes)
            process.stdout.close()
        else:
            wait_for(process.stderr, "is not being read")
            process.terminate()
        assert process.wait(60) == (0 if trouble == "stalled" else 1), process.stderr.read()
    assert 0 < assert_opens(feed.folder / "out", feed.nodes) < 200
    assert_same_files(feed.run("out", feed.text(), resume=True).out, whole.out)


def test_a_damaged_journal_or_checkpoint_loses_only_what_followed(feed):
    whole = feed.run("whole", feed.text())
    for name in ("checkpoint", "readings.journal", "readings.journal.old"):
        with feed.started(name) as process:
            for step in range(12):
                process.stdin.write((feed.text(step, step + 1) + "\n").encode())
                read_lines(process.stdout, feed.nodes + (step == 0))
                while step == 4 and not (feed.folder / name / "partial" / "readings.journal.old").exists():
                    time.sleep(0.01)
        file = feed.folder / name / "partial" / name
        file.write_bytes(bytes(file.stat().st_size))
        assert_same_files(feed.run(name, feed.text(), resume=True).out, whole.out)


def test_keep_holds_a_folder_for_each_recent_day(mase, feed):
    for step, lines in enumerate(feed.steps):
        feed.steps[step] = [line.replace(stamp(step), stamp(step, 360)) for line in lines]
    whole = feed.run("whole", feed.text())
    (feed.folder / "out" / "2020-01-01").mkdir(parents=True)  # the user's
    feed.run("out", feed.text(0, 14), "keep=2d")
    assert "began with keep" in feed.run("out", "", resume=True, code=(2,)).stderr
    result = feed.run("out", feed.text(14), "keep=2d", resume=True)
    days = ["2025-06-24", "2025-06-25", "2025-06-26"]
    assert sorted(file.name for file in result.out.iterdir()) == ["2020-01-01", *days, "summary.json"]
    kept = [row for day in days for row in result.rows(f"{day}/state.csv")]
    assert gap(kept, whole.rows()[12 * feed.nodes :]) < 1e-7
    assert [assert_opens(result.out / day, feed.nodes) for day in days] == [4, 4, 4]
    mase("report", result.out, out=result.out)
    assert days[-1] in (result.out / "report.html").read_text()
    assert len(list(csv.DictReader(result.stdout.splitlines()))) == 10 * feed.nodes


def test_keep_survives_kills_around_midnight(feed):
    for step, lines in enumerate(feed.steps):
        feed.steps[step] = [line.replace(stamp(step), stamp(step, 720)) for line in lines]
    break_and_resume(feed, ["keep=3d"], 6)
