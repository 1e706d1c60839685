"""Crowding for a warp per individual: a lane per column of the sketches."""

from gpu_rcpsp.kernels.cuda.primitives import LANES, lane, total
from gpu_rcpsp.kernels.routines.dialect import narrow, shared, small, wide
from gpu_rcpsp.kernels.routines.evolution import crowding
from gpu_rcpsp.kernels.routines.serial.decoder import SKETCH_TASKS
from gpu_rcpsp.kernels.routines.serial.marks import Marks
from gpu_rcpsp.kernels.routines.serial.tables import Tables


@shared
def find_crowded(tables: Tables, state: Marks, job: crowding.Crowding, item: int) -> None:
    own, rival, furthest = job.ranking[item], small(item - 1), small(crowding.furthest_rival(job, item))
    while rival >= furthest:
        other, distance = job.ranking[rival], narrow(0)
        for part in range(SKETCH_TASKS // LANES):
            column = part * LANES + lane()
            distance = narrow(distance + abs(narrow(wide(job.sketches[own, column]) - job.sketches[other, column])))
        if total(distance) <= job.radius:
            break
        rival = small(rival - 1)
    job.crowded[item] = rival >= furthest
