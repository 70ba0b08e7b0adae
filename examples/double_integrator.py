"""Push a mass to rest near the origin, by the paper's method and by ours."""

from ipolicy_ros.paper import IPolicy, System

mass = System(
    f=lambda x, u: (x[1], u[0]),  # position and speed, driven by a force
    bounds=[(-10, 10), (-4, 4)],
    controls=[-1, 0, 1],
)
for method in "published", "interpolated":
    ipolicy = IPolicy(mass, goal=(0, 0), goal_radius=1, method=method)
    ipolicy.add_samples(5000)
    law = ipolicy.feedback()
    seconds, position, speed = law.simulate(start=(-8, 0), seconds=30)[-1]
    print(f"{method}: estimated {law.time_to_go((-8, 0))[0]:.2f} s, took {seconds:.2f} s")
    print(f"  ended at position {position:.2f}, speed {speed:.2f}")
