import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import gpu_rcpsp as gr
from gpu_rcpsp.study.trials import digest
from support.reference import Reference


@settings(max_examples=60)
@given(
    tasks=st.integers(6, 60),
    resources=st.integers(0, 5),
    seed=st.integers(0, 99),
    density=st.sampled_from([0, 0.4, 1, 1.5]),
    factor=st.sampled_from([0, 0.25, 0.7, 1]),
    strength=st.sampled_from([0, 0.3, 1]),
    durations=st.sampled_from([(0, 2), (4, 4), (1, 16)]),
)
def test_an_instance_has_what_was_asked_for(tasks, resources, seed, density, factor, strength, durations):
    project = gr.generate(
        tasks,
        resources,
        seed=seed,
        density=density,
        resource_factor=factor,
        resource_strength=strength,
        min_duration=durations[0],
        max_duration=durations[1],
    )
    plain = Reference(project)
    assert project.demands.shape == (tasks, resources)
    assert sum(map(len, project.successors)) == pytest.approx(density * tasks, abs=0.5001)
    assert not any(direct & plain.all_successors(other) for direct in plain.successors for other in direct)
    assert durations[0] <= project.durations.min() <= project.durations.max() <= durations[1]
    if durations[0]:
        assert np.count_nonzero(project.demands) == pytest.approx(factor * tasks * resources, abs=0.5001)
    starts = np.array([plain.est(task) for task in plain.tasks])
    peak = np.max([((starts <= t) & (t < starts + project.durations)) @ project.demands for t in starts], axis=0)
    least = project.demands.max(axis=0)
    assert project.capacities == pytest.approx(least + strength * (peak - least), abs=0.5001)


def test_depth_and_the_largest_size():
    project = gr.generate(20_000, density=2, depth=50, min_duration=1, max_duration=1)
    assert (project.num_tasks, sum(map(len, project.successors)), project.critical_path) == (
        20_000,
        40_000,
        50,
    )


def test_a_seed_names_one_instance_for_good():
    assert digest(gr.generate(30, seed=1)) == "08fc41b76c6bc557"
    assert gr.generate(30, seed=2) != gr.generate(30, seed=1)


@pytest.mark.parametrize("options", [{"resource_factor": 1.5}, {"min_duration": 5, "max_duration": 4}, {"depth": 1}])
def test_impossible_options_are_refused(options):
    with pytest.raises(gr.InputError, match=r"resource_factor|max_duration|room for 0"):
        gr.generate(10, **options)
