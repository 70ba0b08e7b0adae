# The robot of gazebo.sdf.
/**:
  ros__parameters:
    max_vel_x: 0.6
    max_vel_theta: 1.9
    acc_lim_x: 1.0
    acc_lim_theta: 3.2
    robot_radius: 0.2
    footprint_padding: 0.06
    wheel_separation: 0.3
    max_wheel_speed: 0.7
    latency: 0.05
    scan_topics: scan
