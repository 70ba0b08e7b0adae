"""What to set, or to mend, before the nodes drive the recorded robot."""

from collections.abc import Iterator

from .._navigation.settings import Settings
from .._perception.localisation.odometry import TIMEOUT
from .._perception.sensors.stamps import MOST_AHEAD, MOST_DELAY
from .coverage import Sector
from .player import Player

_YEAR = 3e7  # seconds. A simulated clock starts at zero, and a real one decades later.
_LATENCY_STEP = 0.1  # seconds by which a velocity that comes from the poses may seem late
_SPEED_ERROR = 1.15  # A believed speed may be so many times too high.
_TOP = 0.99  # of the periods in motion. Faster ones may be glitches.


def settings_to_make(player: Player, given: Settings) -> dict[str, str]:
    """Launch arguments, for a user who has so far `given` only the robot."""
    topics = player.survey.topics
    values = {}
    if topics.odometry and _bare(topics.odometry) != _bare(given.odom_topic):
        values["odom_topic"] = _bare(topics.odometry)
    for name, recorded, known in (
        ("scan_topics", topics.scans, given.scans),
        ("cloud_topics", topics.clouds, given.cloud_topics.split()),
        ("range_topics", topics.ranges, given.range_topics.split()),
    ):
        if recorded and set(map(_bare, recorded)) != set(map(_bare, known)):
            values[name] = " ".join(map(_bare, recorded))
    if topics.commands:
        if _bare(topics.commands) != "cmd_vel":
            values["cmd_vel_topic"] = _bare(topics.commands)
        if player.has_stamped_commands != given.enable_stamped_cmd_vel:
            values["enable_stamped_cmd_vel"] = str(player.has_stamped_commands).lower()
    if player.survey.localiser_frame not in ("", given.global_frame):
        values["global_frame"] = player.survey.localiser_frame
    stamps = [
        one.first for topic, one in player.findings.rhythms.items() if topic in topics.stamped
    ]
    if topics.clock or max(stamps) < _YEAR:
        values["use_sim_time"] = "true"
    latency = player.base.latency
    if latency is not None and latency > given.latency + _LATENCY_STEP:
        values["latency"] = f"{round(latency, 3):.2f}"  # as in the report
    return values


def things_to_mend(player: Player, given: Settings) -> Iterator[str]:
    survey = player.survey
    topics = survey.topics
    findings = player.findings
    if not topics.odometry:
        yield "The bag has no odometry, so the robot is taken to stand. To drive, it needs some."
    elif not player.is_on_map:
        yield (
            f"No transform leads from {given.global_frame} to {survey.odometry_frame}. To drive, "
            "start a localiser or SLAM."
        )
    for frame in sorted(survey.unplaced_frames):
        yield (
            f"No transform leads from {survey.body_frame} to {frame or 'an empty frame_id'}, so "
            "that sensor is taken to be at the robot's centre. Record /tf_static too."
        )
    ages = survey.ages.values()
    if ages and max(ages) - min(ages) > min(MOST_DELAY, MOST_AHEAD):
        yield (
            f"The inputs' stamps differ by {max(ages) - min(ages):.2f} s. Synchronise the robot's "
            "computers, as with chrony."
        )
    if topics.odometry and findings.rhythms[topics.odometry].longest_gap > TIMEOUT:
        yield (
            f"{topics.odometry} has gaps of over {TIMEOUT:g} s, and each would stop the robot. If "
            "this was recorded over Wi-Fi, record and run the nodes on the robot itself."
        )
    for topic, coverage in player.coverage.items():
        if riding := coverage.riding_sectors():
            yield (
                f"{topic} sees something that rides on the robot, at {degrees(riding)}. Enlarge "
                "the footprint to hold it, or filter the scan."
            )
    top_speed = findings.speed_at(_TOP)
    if top_speed is not None and top_speed > _SPEED_ERROR * given.robot_model.max_vel_x:
        yield (
            f"The robot drove at {top_speed:.2f} m/s, but max_vel_x is "
            f"{given.robot_model.max_vel_x:g}. Give your own robot with --robot."
        )
    if player.base.deadband > given.approach_speed:
        yield f"To dock, raise approach_speed above the deadband of {player.base.deadband:.2f} m/s."
    if findings.seconds_overruling:
        yield (
            f"For {findings.seconds_overruling:.1f} s the scans did not fit the map at the "
            "localiser's pose, and it was overruled. Check the localiser, and the map."
        )


def degrees(sectors: list[Sector]) -> str:
    return ", ".join(f"{first}° to {last}°" for first, last in sectors)


def _bare(topic: str) -> str:
    return topic.lstrip("/")
