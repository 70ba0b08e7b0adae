# The robot of gazebo_car.sdf.
/**:
  ros__parameters:
    robot: car
    enable_stamped_cmd_vel: false
    latency: 0.05
    scan_topics: scan
