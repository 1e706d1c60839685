import csv
import json
import os
import re
import shutil
import signal
import time
from statistics import fmean

import pytest

import gpu_rcpsp as gr
from gpu_rcpsp.formats.benchmarks.known_bounds import KnownBounds, read_bounds
from support.command_line import run, start
from support.projects import CASES, ROOT

QUICK = ("--backend", "cpu", "--max-schedules", 600)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tiny").mkdir()
    for seed in range(3):
        gr.write(gr.generate(25, seed=seed, resource_strength=0.15), tmp_path / "tiny" / f"p{seed}.sm")
    return tmp_path / "tiny"


def rows(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def outcomes(path):
    return sorted((r["instance"], r["method"], r["seed"], r["makespan"], r["schedules"]) for r in rows(path))


def wait_for_rows(path, count, process):
    deadline = time.monotonic() + 200
    while not (path.exists() and path.read_text().count("\n") > count):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_rows_summary_and_kept_schedules(folder, tmp_path):
    (tmp_path / "bounds.csv").write_text("instance,lower,upper\np0,10,50\np1,,60\n")
    options = (
        "--bounds",
        tmp_path / "bounds.csv",
        "--keep-schedules",
        tmp_path / "kept",
        "-o",
        tmp_path / "r.csv",
    )
    finished = run("bench", folder, "--method", "ga1,hybrid", "--seed", "1-2", "--json", *options, *QUICK)
    made = [row for row in rows(tmp_path / "r.csv") if row["method"] == "ga1"]
    assert (finished.status, len(made), len(rows(tmp_path / "r.csv"))) == (0, 6, 12)
    alone = gr.solve(gr.read(folder / "p0.sm"), "ga1", backend="cpu", seed=1, max_schedules=600)
    assert (made[0]["instance"], made[0]["seed"], made[0]["makespan"]) == ("p0", "1", str(alone.makespan))

    summary = json.loads(finished.out)["sets"][0]
    above_path = fmean(100 * (int(row["makespan"]) / int(row["critical_path"]) - 1) for row in made)
    above_best = fmean(
        100 * (int(row["makespan"]) / best - 1) for row, best in zip(made, (50, 50, 60, 60), strict=False)
    )
    assert (summary["set"], summary["method"], summary["runs"], summary["runs_with_best_known"]) == (
        "tiny",
        "ga1",
        6,
        4,
    )
    assert summary["percent_above_critical_path"] == pytest.approx(above_path)
    assert summary["percent_above_best_known"] == pytest.approx(above_best)
    assert run("verify", folder / "p2.sm", tmp_path / "kept/tiny/p2.sm.hybrid.2.json").status == 0


def test_bad_instances_are_reported_and_tables_skipped(folder):
    shutil.copy(CASES / "cycle.csv", folder)
    (folder / "j30opt.sm").write_text("Instance Set : j30\nParamter Instance Makespan CPU-Time[sec.]\n1 1 43 0.3\n")
    finished = run("bench", folder, "-o", folder / "results.csv", *QUICK)
    assert (finished.status, len(rows(folder / "results.csv"))) == (2, 3)
    assert ("Skipped" in finished.err, "grind" in finished.err, "% above critical path" in finished.out) == (True,) * 3
    (folder / "cycle.csv").unlink()
    assert run("bench", folder, "-o", folder / "results.csv", *QUICK).status == 0


@pytest.mark.parametrize(
    ("name", "text", "is_skipped"),
    [
        ("README.txt", "These files come from our 2019 paper.\n", True),
        ("readme.txt", "Each file has:\njobs (incl. supersource/sink ):  32\nPRECEDENCE RELATIONS:\n", True),
        ("LICENSE.txt", "", True),
        ("origin.txt", "Made with ProGen, version 2.\n\nThe 3 files differ in their seeds, and nothing else.\n", True),
        ("j30_bounds.txt", "p0 43 43\np1 47 47\n", True),
        ("results-2019.csv", "file,makespan\np0,43\n", True),
        ("metadata.json", '{"made by": "ProGen"}', True),
        ("p3.txt", "5 1\n4\n0 0 2 2 3\n", False),
        ("p3.txt", "Job\tWeeks\nDig the hole\ttwo\n", False),
        ("p3.txt", "", False),
        ("p3.csv", "file,makespan\np0,43\n", False),
        ("p3.json", '{"tasks": [', False),
        ("notes.sm", "These files come from our 2019 paper.\n", False),
        ("results.csv", "id,duration,predecessors\na,1,z\n", False),
    ],
)
def test_what_accompanies_instances_is_skipped_and_a_broken_one_is_not(folder, name, text, is_skipped):
    (folder / name).write_text(text)
    finished = run("bench", folder, "--json", "--backend", "cpu", "--max-schedules", 1)
    assert (finished.status, json.loads(finished.out)["sets"][0]["runs"]) == (0 if is_skipped else 2, 3)
    assert re.search(rf"{'Skipped' if is_skipped else 'Failed:'} \S*{name}", finished.err)


def test_psplibs_own_tables(data):
    tables = data / "psplib-tables"
    assert read_bounds(tables / "j30opt.sm")["j301_1"] == KnownBounds(43, 43)
    assert read_bounds(tables / "j120lb.sm")["j1201_1"] == KnownBounds(104, 105)
    assert read_bounds(tables / "j120hrs.sm")["j12060_10"] == KnownBounds(None, 89)
    assert [len(read_bounds(tables / name)) for name in ("j30opt.sm", "j120hrs.sm")] == [480, 600]
    finished = run("bench", data / "j30" / "j301_1.sm", "--bounds", data / "bounds.csv", "--json", *QUICK)
    assert json.loads(finished.out)["sets"][0]["optima"] == 1


def test_a_file_cut_anywhere_resumes_to_the_same_rows(folder, tmp_path):
    results = tmp_path / "r.csv"
    run("bench", folder, "-o", results, *QUICK)
    expected, content = outcomes(results), results.read_bytes()
    for end in [*range(0, len(content), 23), *range(len(content) - 4, len(content) + 1)]:
        results.write_bytes(content[:end])
        assert run("bench", folder, "-o", results, *QUICK).status == 0
        assert outcomes(results) == expected
        assert results.read_bytes().startswith(content[: content.rfind(b"\n", 0, end) + 1])


def test_other_settings_other_files_and_changed_instances_are_refused(folder, tmp_path):
    def refusal(*options):
        before = results.read_bytes()
        finished = run("bench", folder, "-o", results, *QUICK, *options)
        assert (finished.status, results.read_bytes()) == (2, before)
        return finished.err

    results = tmp_path / "r.csv"
    run("bench", folder, "-o", results, *QUICK)
    assert "other settings (max_schedules=600)" in refusal("--population", 7)
    assert "without keeping" in run("bench", folder, "-o", results, "--keep-schedules", tmp_path, *QUICK).err
    assert "made with other settings" in run("bench", folder, "--keep-schedules", tmp_path, "--generations", 1).err
    gr.write(gr.generate(9), folder / "p1.sm")
    assert "p1.sm has changed" in refusal()
    results.write_text("my,own,notes")
    assert "does not begin with the columns of a study" in refusal()


def test_a_study_may_have_more_rows_than_a_project_has_tasks(folder, tmp_path, monkeypatch):
    command = ("bench", folder / "p0.sm", "--seed", "1-30", "--max-schedules", 1, "-o", tmp_path / "r.csv")
    monkeypatch.setattr("gpu_rcpsp.model.limits.TASKS", 25)
    assert (run(*command).status, run(*command).status, len(rows(tmp_path / "r.csv"))) == (0, 0, 30)


def test_a_study_of_format_1_still_resumes(tmp_path):
    stored = shutil.copy(ROOT / "tests" / "stored" / "study-1.csv", tmp_path)
    assert run("bench", CASES / "clean.csv", "--seed", "0,1", "-o", stored, *QUICK).status == 0
    assert [row["seed"] for row in rows(stored)] == ["0", "1"]


def test_a_killed_study_resumes_and_excludes_a_second_one(folder, tmp_path):
    command = ("bench", folder, "--seed", "1-12", *QUICK, "-o")
    with start(*command, tmp_path / "killed.csv") as process:
        wait_for_rows(tmp_path / "killed.csv", 2, process)
        process.send_signal(signal.SIGSTOP)
        second = run(*command, tmp_path / "killed.csv")
        process.kill()
    assert "another study is writing" in second.err
    assert run(*command, tmp_path / "killed.csv").status == run(*command, tmp_path / "whole.csv").status == 0
    assert outcomes(tmp_path / "killed.csv") == outcomes(tmp_path / "whole.csv")


def test_ctrl_c_ends_runs_that_are_made_side_by_side(folder, tmp_path):
    gr.write(gr.Project([2, 2], [[1], [1]], [1]), folder / "easy.sm")
    endless = ("--backend", "cpu", "--threads", 2, "--max-schedules", 10**12)
    with start("bench", folder, *endless, "-o", tmp_path / "r.csv") as process:
        try:
            wait_for_rows(tmp_path / "r.csv", 1, process)
            process.send_signal(signal.SIGINT)
            err = process.communicate(timeout=200)[1]
        finally:
            process.kill()
    assert (process.returncode, "The same command resumes" in err, "Traceback" in err) == (130, True, False)
    assert rows(tmp_path / "r.csv")[0]["instance"] == "easy"


def test_local_workers_equal_the_process(folder, tmp_path):
    command = ("bench", folder, "--seed", "1,2", *QUICK, "-o")
    run(*command, tmp_path / "here.csv")
    with start(*command, tmp_path / "there.csv", "--workers", 2) as process:
        err = process.communicate(timeout=300)[1]
    assert process.returncode == 0, err
    assert outcomes(tmp_path / "there.csv") == outcomes(tmp_path / "here.csv")


def test_a_cluster_that_loses_a_worker_equals_the_process(folder, tmp_path):
    from distributed import Client, LocalCluster

    command = ("bench", folder, "--seed", "1-20", *QUICK, "-o")
    run(*command, tmp_path / "here.csv")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        victim = next(iter(client.run(os.getpid).values()))
        with start(*command, tmp_path / "there.csv", "--scheduler", cluster.scheduler_address) as process:
            wait_for_rows(tmp_path / "there.csv", 3, process)
            os.kill(victim, signal.SIGKILL)
            at_the_kill = len(rows(tmp_path / "there.csv"))
            err = process.communicate(timeout=300)[1]
    assert (process.returncode, at_the_kill < 60) == (0, True), err
    assert outcomes(tmp_path / "there.csv") == outcomes(tmp_path / "here.csv")


@pytest.mark.parametrize(
    ("options", "limit"),
    [((), "24,414 schedules (default)"), (("--generations", 2, "--time-limit", 0.5), "2 generations or 0.5 s")],
)
def test_the_summary_states_its_limit_and_seeds(folder, options, limit):
    arguments = ("bench", folder / "p0.sm", "--backend", "cpu", "--seed", "7,1-2", *options)
    assert run(*arguments).out.splitlines()[1].split(maxsplit=7)[7].split(maxsplit=1) == ["1-2,7", limit]
    (line,) = json.loads(run(*arguments, "--json").out)["sets"]
    assert (line["seeds"], line["budget"]) == ([1, 2, 7], limit)


def test_a_run_that_is_not_feasible_is_in_no_mean(tmp_path):
    (tmp_path / "plans").mkdir()
    for name, deadline in (("met", 9), ("missed", 3)):
        gr.write(gr.Project([2, 2], [[1], [1]], [1], deadlines=[deadline] * 2), tmp_path / "plans" / f"{name}.json")
    for _ in ("made", "resumed"):
        (line,) = json.loads(run("bench", tmp_path / "plans", *QUICK, "-o", tmp_path / "a.csv", "--json").out)["sets"]
        assert (line["runs"], line["feasible"], line["optima"], line["percent_above_critical_path"]) == (2, 1, 1, 100)
    assert [row["makespan"] for row in rows(tmp_path / "a.csv")] == ["4", "inf"]
