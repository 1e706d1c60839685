"""The routines that choose survivors, against sorting."""

import numpy as np
import pytest

from gpu_rcpsp.kernels.routines.dialect import NEVER
from gpu_rcpsp.kernels.routines.evolution import selection
from gpu_rcpsp.kernels.routines.serial.breeding import SLOT_BITS, key_of
from gpu_rcpsp.kernels.routines.serial.decoder import SKETCH_TASKS
from gpu_rcpsp.kernels.routines.serial.marks import Marks

RADIUS, AGEING, GENERATION = 40, 3, 5


def selected(backend, islands, size, rivals, best):
    """The job before and after. Its rows are the second half of all."""
    draw, count = np.random.default_rng(size), 2 * islands * size
    costs = np.where(draw.random(2 * count) < 0.1, NEVER >> SLOT_BITS, draw.integers(0, 9, 2 * count))
    sketches = np.zeros((2 * count, SKETCH_TASKS), np.uint8)
    sketches[:, [0, 21, -1]] = draw.integers(0, 256, (2 * count, 3))
    before = selection.Selection(
        *(
            count,
            size,
            rivals,
            AGEING,
            key_of(costs, np.arange(2 * count)),
            sketches,
            draw.integers(1, 4, (2 * count, 3)),
        ),
        *(draw.integers(0, 256, (2 * count, width), np.uint8) for width in (70, 1)),
        *(np.zeros(count, kind) for kind in (np.int32, np.uint8)),
        *np.zeros((2, count // 2), np.int32),
        *(np.array([GENERATION, 0, *best]), RADIUS * (np.arange(4) == GENERATION % 4), np.zeros((4, 2), np.int64)),
        *(np.zeros((4, width), np.uint8) for width in (70, 1)),
    )
    job = selection.Selection(*before[:4], *(backend.upload(array.copy()) for array in before[4:]))
    for routine, items in zip(selection.STEPS, (count, count, 1 + islands), strict=True):
        backend.load(routine, selection.Tables(np.zeros(1, np.int64)), Marks(np.zeros(1, np.uint16)))(job, items)
    return before, selection.Selection(*job[:4], *map(backend.download, job[4:]))


@pytest.mark.parametrize(("islands", "size", "rivals"), [(1, 1, 9), (3, 7, 3), (2, 50, 40), (1, 1024, 2)])
def test_the_best_of_those_with_no_near_rival_survive(backend, islands, size, rivals):
    before, after = selected(backend, islands, size, rivals, (0, 0))
    sketches, expected = before.sketches.astype(int), []
    for rows in np.arange(before.first_row, len(before.keys)).reshape(islands, -1):
        ranking = sorted(rows.tolist(), key=before.keys.__getitem__)
        crowded = {
            row: before.keys[row] >= NEVER
            or any(abs(sketches[row] - sketches[rival]).sum() <= RADIUS for rival in ranking[:place][-rivals:])
            for place, row in enumerate(ranking)
        }
        expected.append(sorted(ranking, key=crowded.get))
    assert np.hstack([after.survivors.reshape(islands, -1), after.vacated.reshape(islands, -1)]).tolist() == expected
    assert (after.keys - before.keys >> SLOT_BITS).tolist() == [0] * before.first_row + [AGEING] * before.first_row


@pytest.mark.parametrize("best", [(1, 1), (1, 2), (9, 0)])
def test_the_first_of_the_best_is_kept_if_it_improves(backend, best):
    before, after = selected(backend, 2, 50, 1, best)
    row = min(range(before.first_row, len(before.keys)), key=lambda row: before.figures[row, :2].tolist())
    assert after.status.tolist() == [GENERATION + 1, 0, 1, 1]
    assert after.log.tolist() == [[0, 0], [1, 1], [0, 0], [0, 0]]
    assert (after.kept_schedules[1] == before.schedules[row] * (best > (1, 1))).all()
    assert (after.kept_modes[1] == before.modes[row] * (best > (1, 1))).all()
