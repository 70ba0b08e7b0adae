"""Run the nodes over a recording of your robot, and say how they would fare on it."""

import argparse
import shlex
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tqdm import tqdm

from .._errors import IPolicyWarning
from .._maps.grid import OccupancyMap
from .._model.checks import as_pose
from .common import NEGATIVE, OK, Answer, add_pose, add_robot, picture_file

if TYPE_CHECKING:
    from .._navigation.settings import Settings
    from .._replay.player import Player

_MOST_LINES = 20  # of stops, and of statuses. The JSON has more.
_DIGITS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="a bag's folder, or an .mcap, .db3 or .bag file")
    add_robot(parser)
    parser.add_argument("--map", help="a map_server YAML file (default: the bag's map, if any)")
    add_pose(parser, "--start", "the first pose on that map, for a bag without a localiser")
    for flag, kind in (("--odom", "odometry"), ("--cmd-vel", "commands")):
        parser.add_argument(flag, metavar="TOPIC", help=f"of the {kind}, or none")
    for flag, kind in (("--scan", "lidars"), ("--cloud", "clouds"), ("--range", "sonars")):
        parser.add_argument(flag, nargs="+", metavar="TOPIC", help=f"of the {kind}, or none")
    parser.add_argument("--out", default="replay.png", help="the picture (default: replay.png)")


def run(options: argparse.Namespace) -> Answer:
    from .._navigation.settings import read_settings
    from .._replay.bag import open_bag
    from .._replay.player import Player
    from .._replay.survey import TopicChoice, survey_of
    from .._visualisation.replay_plot import save_replay

    picture = picture_file(options.out)
    settings = read_settings({"robot": options.robot})
    grid = None if options.map is None else OccupancyMap.load(options.map)
    start = None if options.start is None else as_pose("--start", options.start)
    choice = TopicChoice(options.odom, options.scan, options.cloud, options.range, options.cmd_vel)
    with open_bag(Path(options.bag).expanduser()) as bag:
        player = Player(survey_of(bag, choice, settings), settings, grid, start)
        if grid is not None and not player.is_on_map:
            text = "The map is not used, as the bag has no localiser's transform. Give --start."
            warnings.warn(text, IPolicyWarning, stacklevel=1)
        total = round(bag.seconds)
        with tqdm(desc="replaying", total=total, unit=" s", leave=False, disable=None) as bar:
            player.play(bag, lambda done: _move(bar, min(int(done), total)))
    save_replay(player.findings, player.grid, bag.path.name, picture)
    facts = _facts(player, settings) | {"picture": str(picture)}
    return Answer(list(_lines(facts)), facts, NEGATIVE if player.findings.stop_count else OK)


def _move(bar: Any, position: int) -> None:
    if position > bar.n:
        bar.update(position - bar.n)


def _facts(player: "Player", given: "Settings") -> dict[str, Any]:
    from .._replay.advice import settings_to_make, things_to_mend

    findings = player.findings
    has_commands = bool(player.survey.topics.commands)
    return {
        "seconds": _rounded(findings.seconds),
        "ready_after": _rounded(findings.ready_after),
        "seconds_stopped": _rounded(findings.seconds_stopped),
        "stop_count": findings.stop_count,
        "stops": [
            {"at": _rounded(one.at), "seconds": _rounded(one.seconds), "reason": one.reason}
            for one in findings.stops
        ],
        "statuses": [{"at": _rounded(one.at), "status": one.reason} for one in findings.statuses],
        "movers": findings.moving_tracks,
        "seconds_with_movers": _rounded(findings.seconds_with_moving_tracks),
        "median_speed": _rounded(findings.speed_at(0.5) or 0.0),
        "recorder_ahead": _rounded(player.clock.recorder_ahead),
        "topics": {topic: _topic_facts(player, topic) for topic in sorted(findings.rhythms)},
        "latency": _rounded(player.base.latency),
        "deadband": _rounded(player.base.deadband) if has_commands else None,
        "mend": list(things_to_mend(player, given)),
        "set": settings_to_make(player, given),
    }


def _topic_facts(player: "Player", topic: str) -> dict[str, Any]:
    rhythm = player.findings.rhythms[topic]
    timings = player.findings.timings
    name = "odom" if topic == player.survey.topics.odometry else topic
    facts: dict[str, Any] = {
        "rate": _rounded(rhythm.rate),
        "longest_gap": _rounded(rhythm.longest_gap),
        "delay": _rounded(timings.get(f"{name} delay")),
        "clock_offset": _rounded(timings.get(f"{name} clock offset")),
    }
    if coverage := player.coverage.get(topic):
        facts["blind_sectors"] = coverage.blind_sectors()
        facts["has_turned"] = coverage.has_turned
    return facts


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, _DIGITS) + 0.0


def _lines(facts: dict[str, Any]) -> Iterator[str]:
    yield f"Replayed {facts['seconds']:.1f} s, and drew {facts['picture']}."
    if ahead := facts["recorder_ahead"]:
        how = "ahead of" if ahead > 0 else "behind"
        yield f"The recorder's clock is {abs(ahead):.1f} s {how} the robot's. That is allowed for."
    yield ""
    for topic, figures in facts["topics"].items():
        yield from _topic_lines(topic, figures)
    if facts["deadband"] is not None:
        latency = "not known" if facts["latency"] is None else f"{facts['latency']:.2f} s"
        deadband = f"at least {facts['deadband']:.2f} m/s" if facts["deadband"] else "none seen"
        yield f"The base's latency: {latency}. Its deadband: {deadband}."
    yield f"The median speed while it moved: {facts['median_speed']:.2f} m/s."
    yield f"Moving tracks: {facts['movers']}, for {facts['seconds_with_movers']:.1f} s in all."
    yield ""
    yield from _stop_lines(facts)
    yield ""
    yield from facts["mend"]
    arguments = [f"{name}:={shlex.quote(value)}" for name, value in facts["set"].items()]
    yield f"Set: {' '.join(arguments)}" if arguments else "Set: nothing."


def _topic_lines(topic: str, figures: dict[str, Any]) -> Iterator[str]:
    from .._replay.advice import degrees

    line = f"{topic}: {figures['rate']:.1f} Hz, longest gap {figures['longest_gap']:.2f} s"
    if figures["delay"] is not None:
        line += f", delay {figures['delay']:.2f} s, clock offset {figures['clock_offset']:+.2f} s"
    yield line
    if sectors := figures.get("blind_sectors"):
        doubt = "" if figures["has_turned"] else ", or open space: the robot hardly turned"
        yield f"  blind from {degrees(sectors)}{doubt}"


def _stop_lines(facts: dict[str, Any]) -> Iterator[str]:
    if facts["stop_count"]:
        yield f"Stops: {facts['stop_count']}, for {facts['seconds_stopped']:.1f} s in all."
    else:
        yield f"It would have been ready after {facts['ready_after']:.1f} s, and never stopped."
    for stop in facts["stops"][:_MOST_LINES]:
        yield f"  at {stop['at']:.1f} s, for {stop['seconds']:.2f} s, as {stop['reason']}"
    if facts["stop_count"] > _MOST_LINES:
        yield f"  and {facts['stop_count'] - _MOST_LINES} more"
    if facts["statuses"]:
        yield "The robot's own status said, last:"
    for status in facts["statuses"][-_MOST_LINES:]:
        yield f"  at {status['at']:.1f} s, {status['status']}"
