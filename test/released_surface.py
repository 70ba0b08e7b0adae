"""What each release has offered. Lines are added here, and none is ever changed or removed."""

# A callable's arguments in order, with * before those that go by name, and = after optional ones.
CALLS = {
    "Controller": "robot frequency= latency= * law=",
    "Controller.command": "self policy pose velocity",
    "Controller.observe": "self points pose",
    "Goal": "pose xy_tolerance= yaw_tolerance=",
    "Goal.contains": "self pose",
    "OccupancyMap": "cells resolution origin=",
    "OccupancyMap.load": "path",
    "Planner": "grid robot goal seed= * allow_unknown= keepout_mask= speed_mask= scheme= "
    "memory_limit_mb=",
    "Planner.refine": "self seconds= * samples= focus=",
    "Planner.update_map": "self grid",
    "Policy.time_to_go": "self poses",
    "Policy.trajectory": "self pose dt=",
    "Robot": "* max_vel_x max_vel_theta min_vel_x= acc_lim_x= acc_lim_theta= robot_radius= "
    "footprint= footprint_padding= wheel_separation= max_wheel_speed=",
    "paper.Circle": "x y radius",
    "paper.Feedback": "problem states values sizes",
    "paper.Feedback.control": "self state",
    "paper.Feedback.simulate": "self start seconds dt=",
    "paper.Feedback.time_to_go": "self states",
    "paper.IPolicy": "system goal goal_radius= obstacles= * schedule= check_hops= seed=",
    "paper.IPolicy.add_samples": "self samples",
    "paper.IPolicy.feedback": "self",
    "paper.IPolicy.one_hop": "self sample",
    "paper.Rectangle": "left bottom right top",
    "paper.Schedule": "* B= epsilon= P= m= lipschitz=",
    "paper.Schedule.broken_assumptions": "self system",
    "paper.System": "f bounds controls * periodic= scale= max_speed=",
    "paper.dubins_car": "bounds= turn_rate=",
    "paper.kruzhkov": "times",
    "paper.point_mass": "bounds=",
    "paper.simple_car": "bounds= turn_rate=",
}
ATTRIBUTES = """
    OccupancyMap.cells OccupancyMap.origin OccupancyMap.resolution Planner.settled Policy.samples
    Policy.__len__ paper.IPolicy.resolutions paper.IPolicy.states paper.IPolicy.values
    paper.IPolicy.__len__
""".split()
BASES = {
    "IPolicyError": "Exception",
    "IPolicyWarning": "UserWarning",
    "ParameterError": "IPolicyError ValueError",
    "MapError": "IPolicyError ValueError",
    "GoalError": "IPolicyError ValueError",
    "GoalOccupiedError": "GoalError",
    "GoalOffMapError": "GoalError",
    "GoalUnknownError": "GoalError",
    "NoWayError": "IPolicyError",
}
FLAGS = {
    "check": "--json --out --robot --start",
    "demo": "--goal --json --map --out --robot --start",
    "doctor": "--json --namespace --seconds",
    "plan": "--allow-unknown --animate --goal --json --out --robot --seconds --seed --start",
    "reproduce": "--json --out --samples --seed",
}

_ROBOT = (
    "robot max_vel_x max_vel_theta min_vel_x acc_lim_x acc_lim_theta robot_radius footprint "
    "footprint_padding wheel_separation max_wheel_speed global_frame "
)
PARAMETERS = {
    "planner": _ROBOT + "allow_unknown memory_limit_mb obstacle_memory scan_topics scheme "
    "transform_tolerance xy_goal_tolerance yaw_goal_tolerance",
    "controller": _ROBOT + "control_law controller_frequency enable_stamped_cmd_vel latency "
    "movement_time_allowance patience scan_topics transform_tolerance",
    "sim": _ROBOT + "enable_stamped_cmd_vel latency obstacles start yaml_filename",
    "map": "global_frame yaml_filename",
}
# Each is name:type.
ENDPOINTS = {
    ("planner", "publisher"): "/diagnostics:DiagnosticArray plan:Path",
    ("planner", "subscriber"): "goal_pose:PoseStamped goal_poses:PoseArray map:OccupancyGrid "
    "keepout_filter_mask:OccupancyGrid speed_filter_mask:OccupancyGrid odom:Odometry "
    "scan:LaserScan",
    ("planner", "service"): "get_plan:GetPlan",
    ("controller", "publisher"): "/diagnostics:DiagnosticArray cmd_vel:Twist status:String",
    ("controller", "subscriber"): "odom:Odometry scan:LaserScan",
    ("controller", "service"): "cancel:Trigger",
    ("costmap", "publisher"): "policy_flow:PoseArray time_to_go:OccupancyGrid",
    ("map", "publisher"): "map:OccupancyGrid",
    ("sim", "publisher"): "contact:Bool map:OccupancyGrid odom:Odometry scan:LaserScan",
    ("sim", "subscriber"): "cmd_vel:Twist",
}
