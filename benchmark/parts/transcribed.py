"""The paper's scheme, beside the literal transcription that the tests hold it to."""

import numpy as np

from ipolicy_ros import paper

from common import timed
from transcription import Car, PointMass, transcribe

SAMPLES, DEPTH = 300, 20  # The transcription's time grows with the depth; ours does not.


def run(options):
    for name, system, model, b in [
        ("point mass", paper.point_mass(), PointMass(), 11.4),
        ("simple car", paper.simple_car(), Car(-1), 12.5),
        ("dubins car", paper.dubins_car(), Car(1), 12.5),
    ]:

        def solve(system=system, b=b):
            schedule = paper.Schedule(B=b, m=DEPTH)
            fast = paper.IPolicy(system, [0] * len(system.scale), schedule=schedule)
            fast.add_samples(SAMPLES - 1)
            return fast

        fast, ours = timed(solve)
        slow, theirs = timed(transcribe, model, fast.states, B=b, P=50, m=DEPTH)
        same = np.allclose(paper.kruzhkov(fast.values), slow.theta)
        yield {
            "system": name,
            "same values": same,
            "transcription s": theirs,
            "times as fast": theirs / ours,
        }
