"""Park a car between two others, by the feedback law alone."""

import numpy as np

from ipolicy_ros.paper import IPolicy, Rectangle, System

car = System(
    f=lambda x, u: (u[0] * np.cos(x[2]), u[0] * np.sin(x[2]), u[0] * u[1]),
    bounds=[(-10, 10), (-1, 7), (-np.pi, np.pi)],
    controls=[(speed, curvature) for speed in (-1, 1) for curvature in (-0.3, 0, 0.3)],
    periodic=[2],
    scale=(1, 1, 3),  # In the goal's radius, 0.1 rad counts as 0.3 m.
    vectorized=True,
)
others = [Rectangle(-10, -1, -2, 2), Rectangle(2, -1, 10, 2)]  # where the rear axle may not be
ipolicy = IPolicy(car, goal=(0, 0, 0), goal_radius=0.3, obstacles=others, method="interpolated")
ipolicy.add_samples(100_000)

law = ipolicy.feedback()
starts = [(-8, 4, 0), (7, 5, np.pi)]
track = law.simulate(starts[0], seconds=60)
print(f"estimated {law.time_to_go(starts[0])[0]:.1f} s, took {track[-1, 0]:.1f} s")

axes = law.plot(starts)
axes.set(xlabel="x (m)", ylabel="y (m)", aspect="equal")
axes.figure.set_size_inches(7.5, 3)
axes.figure.savefig("parking.png")
