"""What a release stored, and what the paper's searches gave it. The files in `stored/` never change."""

import csv
import json
import shutil

import pytest

import gpu_rcpsp as gr
from support.command_line import run
from support.projects import CASES, ROOT

STORED = ROOT / "tests" / "stored" / "5dc665f"
LATER = STORED.with_name("11aec88")


def test_a_project_opens_whole_and_is_written_the_same(tmp_path):
    project = gr.read(STORED / "project.json")
    assert project == gr.read(CASES / "half-units.csv")
    gr.write(project, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (STORED / "project.json").read_bytes()


def test_a_result_verifies_starts_a_search_and_has_no_key_that_is_gone(tmp_path):
    assert run("verify", STORED / "project.json", STORED / "result.json").out == "Feasible, with makespan 10.5.\n"
    options = {"backend": "cpu", "max_schedules": 1, "output": tmp_path / "new.json", "units": True}
    gr.solve(gr.read(STORED / "project.json"), "ga1", warm_start=STORED / "result.json", **options)
    old, new = (json.loads(path.read_bytes()) for path in (STORED / "result.json", tmp_path / "new.json"))
    assert old["tasks"] == new["tasks"]
    assert old.keys() <= new.keys()


def test_a_half_finished_study_resumes(tmp_path):
    study = shutil.copy(STORED / "study.csv", tmp_path / "study.csv")
    whole_rows = study.read_bytes().rpartition(b"\n")[0]
    options = ("--method", "ga1,hybrid", "--seed", "1-2", "--max-schedules", 500, "--backend", "cpu")
    assert run("bench", STORED / "plans", *options, "-o", study).status == 0
    assert study.read_bytes().startswith(whole_rows)
    with open(study) as file:
        runs = [(row["file"], row["method"], row["seed"]) for row in csv.DictReader(file)]
    assert len(runs) == len(set(runs)) == 8


@pytest.mark.parametrize(
    "case", json.loads((STORED / "start-times.json").read_bytes()), ids=lambda c: str(c["options"])
)
def test_the_papers_searches_give_the_same_for_a_seed(case):
    result = gr.solve(gr.generate(40, seed=1, resource_strength=0.15), backend="cpu", **case["options"])
    assert (result.start_times.tolist(), result.schedules) == (case["start_times"], case["schedules"])


@pytest.mark.parametrize("case", json.loads((LATER / "searches.json").read_bytes()), ids=lambda c: str(c["options"]))
def test_the_papers_searches_keep_their_vectors_counts_and_history(case):
    result = gr.solve(gr.generate(**case["project"]), backend="cpu", **case["options"])
    assert case["result"] == {
        "stopped_by": result.stopped_by,
        "schedules": result.schedules,
        "generations": result.generations,
        "history": [[step.generation, step.schedules, step.makespan] for step in result.history],
        "start_times": result.start_times.tolist(),
        "rule_vector": None if result.rule_vector is None else result.rule_vector.tolist(),
    }


def test_projects_of_format_2_and_workbooks_open_whole(tmp_path):
    for name in ("project.json", "hall.json"):
        gr.write(gr.read(LATER / name), tmp_path / name)
        assert (tmp_path / name).read_bytes() == (LATER / name).read_bytes()
    assert gr.read(LATER / "project.xlsx") == gr.read(LATER / "hall.json")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "xml"])
def test_a_levelled_plan_verifies_in_every_format(suffix):
    assert run("verify", LATER / "hall.json", LATER / f"levelled.{suffix}").out == "Feasible, with makespan 9.\n"
