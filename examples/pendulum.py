"""Swing a pendulum up, with a motor that is too weak to lift it."""

import numpy as np

from ipolicy_ros.paper import IPolicy, System

pendulum = System(
    f=lambda x, u: (x[1], np.sin(x[0]) + u[0]),  # the angle from upright, and its rate
    bounds=[(-np.pi, np.pi), (-3, 3)],
    controls=[-0.25, 0, 0.25],
    periodic=[0],
    vectorized=True,
)
ipolicy = IPolicy(pendulum, goal=(0, 0), goal_radius=0.15, method="interpolated")
ipolicy.add_samples(50_000)

law = ipolicy.feedback()
hanging = np.pi, 0
track = law.simulate(hanging, seconds=30)
print(f"estimated {law.time_to_go(hanging)[0]:.1f} s, took {track[-1, 0]:.1f} s")

axes = law.plot([hanging])
axes.set(xlabel="angle from upright (rad)", ylabel="rate (rad/s)")
axes.figure.savefig("pendulum.png")
