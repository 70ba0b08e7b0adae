/**:
  ros__parameters:
    max_vel_x: 2.0
    max_vel_theta: 3.0
    acc_lim_x: 4.0        # The turtle has no inertia. These only make it drive smoothly.
    acc_lim_theta: 8.0
    robot_radius: 0.4
    footprint_padding: 0.1
    latency: 0.02
    scan_topics: none
