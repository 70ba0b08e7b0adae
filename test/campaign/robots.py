"""Random robots, and what is wrong with them."""

FAULT_CHANCE = 0.25  # of each


def draw_robot(random, slowest=0.15, fastest=2.0):
    """The nodes' parameters. Speeds are in m/s, and spread evenly in their logarithm."""
    speed = slowest * (fastest / slowest) ** random.random()
    parameters = {
        "max_vel_x": speed,
        "min_vel_x": -speed / 2 if random.random() < 0.5 else 0.0,
        "acc_lim_x": random.uniform(0.6, 1.5),
        "max_vel_theta": random.uniform(1.0, 2.5),
    }
    half_width = random.uniform(0.12, 0.3)
    kind = random.choice(["round", "oblong", "car"], p=[0.45, 0.35, 0.2])
    length = 2 * half_width * random.uniform(1.1, 1.7)
    rear = -length * (0.2 if kind == "car" else random.uniform(0.3, 0.5))
    if kind == "round":
        parameters["robot_radius"] = half_width
    if kind == "car":
        parameters["minimum_turning_radius"] = length * random.uniform(0.9, 1.3)
    parameters = {name: round(value, 2) for name, value in parameters.items()}
    parameters["controller_frequency"] = int(random.choice([10, 20]))
    if kind != "round":
        ends = (rear + length, 1), (rear, 1), (rear, -1), (rear + length, -1)
        corners = [[round(x, 2), round(side * half_width, 2)] for x, side in ends]
        parameters["footprint"] = str(corners)
    return parameters


def draw_faults(random, parameters):
    """The fields of `Faults`."""

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def up_to(most):
        return round(random.uniform(0, most), 3)

    faults = {
        "lag": up_to(0.2),
        "deadband": up_to(min(0.06, parameters["max_vel_x"] / 4)),
        "steering_time": up_to(1.2),
        "wheels_straighten": True,
        "odom_delay": up_to(0.1),
        "odom_clock": up_to(0.2) - 0.1,
        "twist": one_of("empty", "spikes"),
        "localiser_error": up_to(0.04),
        "lidar_span": one_of(3.84, 4.71),
        "lidar_range_min": 0.05 + up_to(0.07),
        "lidar_range_max": one_of(3.5, 6.0, 8.0),
        "lidar_period": 0.2,
        "lidar_sweep": one_of("forwards", "backwards"),
        "lidar_stamp": "start",
        "lidar_scan_time": "zero",
        "lidar_clock": up_to(0.2) - 0.1,
        "lidar_noise": up_to(0.02),
        "lidar_dropouts": up_to(0.05),
        "lidar_dust": up_to(0.003),
        "lidar_mask": up_to(1.0),
        "lidar_sees_load": True,
        "no_return": one_of("zero", "nan"),
    }
    chosen = {name: value for name, value in faults.items() if random.random() < FAULT_CHANCE}
    return chosen | {"seed": int(random.integers(1000))}
