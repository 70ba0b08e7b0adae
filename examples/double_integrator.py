"""A system that the paper lacks: push a mass to rest near the origin."""

from ipolicy_ros.paper import IPolicy, System

mass = System(
    f=lambda x, u: (x[1], u[0]),  # position and speed, driven by a force
    bounds=[(-10, 10), (-4, 4)],
    controls=[-1, 0, 1],
)
ipolicy = IPolicy(mass, goal=(0, 0), goal_radius=1)
ipolicy.add_samples(5000)

# At this size the estimate is far below the optimum, and the closed loop far above it.
law = ipolicy.feedback()
seconds, position, speed = law.simulate(start=(-8, 0), seconds=30)[-1]
print(f"estimated {law.time_to_go((-8, 0))[0]:.2f} s, took {seconds:.2f} s")
print(f"ended at position {position:.2f}, speed {speed:.2f}")
