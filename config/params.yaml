# Copy this file, and pass it with params_file:=. The values shown are the defaults.
# The wildcard lets one file serve every node and every namespace.
/**:
  ros__parameters:
    # generic, turtlebot3_burger, turtlebot3_waffle, turtlebot4, jackal, car, or a parameter file.
    robot: generic

    # What is set here overrides the preset.
    # max_vel_x: 0.5            # m/s
    # min_vel_x: 0.0            # below 0 allows reverse
    # minimum_turning_radius: 0.0   # above 0 for a base that steers like a car
    # max_vel_theta: 1.9        # rad/s
    # acc_lim_x: 1.0            # m/s^2. Give what the robot can surely brake with.
    # acc_lim_theta: 3.2        # rad/s^2
    # robot_radius: 0.2         # m, about the axle's centre
    # footprint: "[[0.2, 0.15], [-0.2, 0.15], [-0.2, -0.15], [0.2, -0.15]]"
    # footprint_padding: 0.05   # m. A door must be wider than the robot and twice this.
    # preferred_clearance: 0.55 # m of room that it likes. Unless set, it scales with the robot.
    # jerk_lim_x: 2.5           # m/s^3. 0 also ends gentle turning and braking.
    # acc_lim_sideways: 0.8     # m/s^2
    # keep_side: none           # right or left gives a corridor two lanes
    # fleet: ""                 # Robots that share one, such as /fleet, give way to each other.
    # wheel_separation: 0.3     # m. With max_wheel_speed, it limits speed and turn together.
    # max_wheel_speed: 0.5      # m/s
    # enable_stamped_cmd_vel: false

    latency: 0.1                # s from a command until the wheels react. More is learned.
    xy_goal_tolerance: 0.1      # m
    yaw_goal_tolerance: 0.1     # rad
    scan_topics: auto           # Name them to forbid driving without them.
    cloud_topics: ""            # depth cameras and 3-D lidars
    max_obstacle_height: 1.8    # m. The robot passes under what is higher.
    approach_distance: 0.7      # m of a final approach. Below 0 is backwards.
    allow_unknown: false        # true under SLAM
    patience: 30.0              # s to wait for a blocked way or a lost input
