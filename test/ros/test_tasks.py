"""The jobs that need no nav2_msgs."""

import math

import pytest
from geometry_msgs.msg import Point32, Polygon, PoseStamped
from nav_msgs.msg import Path
from nav_msgs.srv import GetPlan
from std_srvs.srv import Trigger

from ipolicy_ros._navigation.sensing.readings import pose_of
from ipolicy_ros._ros.io.messages import pose_message

from helpers import rectangle


def test_waypoints_and_then_a_final_approach(rig):
    paths = rig.node.create_publisher(Path, "waypoints", 1)
    approaches = rig.node.create_publisher(PoseStamped, "approach_pose", 1)
    rig.bring_up(approach_distance=0.3, approach_speed=0.3)
    rig.until(lambda: paths.get_subscription_count() and approaches.get_subscription_count())
    poses = [PoseStamped(pose=pose_message(pose)) for pose in ((1.6, 1.9, 0), (2.4, 1.5, 0))]
    paths.publish(Path(header=rig.header("map"), poses=poses))
    rig.until(lambda: rig.has_ended)
    assert rig.status == "arrived"
    assert min(math.dist(pose[:2], (1.6, 1.9)) for pose in rig.track) < 0.26
    rig.statuses.clear()
    x, y, yaw = rig.base.pose
    dock = x + 0.3 * math.cos(yaw), y + 0.3 * math.sin(yaw), yaw
    approaches.publish(rig.stamped(dock))
    rig.until(lambda: rig.has_ended)
    assert (rig.status, rig.base.pose) == ("arrived", pytest.approx(dock, abs=0.02))


def test_the_goal_lives_through_a_pause_a_path_for_another_goal_and_a_new_footprint(rig):
    footprints = rig.node.create_publisher(Polygon, "footprint", 1)
    rig.bring_up().set_off()
    assert rig.call(Trigger, "pause").success
    rig.until(lambda: rig.status == "driving: paused" and rig.commands[-1] == (0, 0))
    assert rig.call(Trigger, "resume").success
    rig.until_fast()

    def plan_to(goal):
        return rig.call(GetPlan, "get_plan", start=rig.stamped((9, 1, 0)), goal=goal).plan.poses

    assert pose_of(plan_to(rig.stamped((6, 2, 0)))[-1].pose) == pytest.approx((6, 2, 0), abs=0.1)
    assert pose_of(plan_to(PoseStamped())[-1].pose)[0] > 28
    assert plan_to(rig.stamped((6, 0.3, 0)))

    rig.until(lambda: footprints.get_subscription_count() == 2)
    footprints.publish(Polygon(points=[Point32(x=1.0)]))
    rig.until_logged("Ignored a footprint")
    footprints.publish(Polygon(points=[Point32(x=x, y=y) for x, y in rectangle(0.9, 0.8)]))
    rig.until(lambda: not plan_to(rig.stamped((6, 0.3, 0))))
    rig.idle(0.5)
    rig.until_fast()
    assert not any(status.startswith("failed") for status in rig.statuses)
