"""A first look at a bag: which topics to replay, in which frames, and by which clock."""

import statistics
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile

from .._errors import BagError, IPolicyWarning
from .._model.checks import shown
from .._navigation.sensing.readings import frame_of, seconds_of
from .._navigation.settings import Settings
from .bag import Bag
from .transforms import RecordedTransforms

_HEAD = 60.0  # seconds of the bag, within which a localiser that is there has spoken
_STAMPS = 30  # of each topic, which show how its clock stands to the recorder's
_BODY_FRAMES = "base_footprint", "base_link"  # the usual ones, for a bag without odometry


@dataclass(frozen=True)
class TopicChoice:
    """What the user has named. None leaves it to the bag."""

    odometry: str | None = None
    scans: Sequence[str] | None = None
    clouds: Sequence[str] | None = None
    ranges: Sequence[str] | None = None
    commands: str | None = None


@dataclass(frozen=True)
class Topics:
    """An empty name is for none."""

    odometry: str
    scans: list[str]
    clouds: list[str]
    ranges: list[str]
    commands: str
    map: str
    status: str
    clock: str
    transforms: list[str]

    @property
    def sensors(self) -> list[str]:
        return self.scans + self.clouds + self.ranges

    @property
    def stamped(self) -> list[str]:
        return [self.odometry] * bool(self.odometry) + self.sensors


@dataclass
class Survey:
    topics: Topics
    odometry_frame: str = "odom"
    body_frame: str = ""
    localiser_frame: str = ""  # above the odometry's, if there is one
    unplaced_frames: set[str] = field(default_factory=set)  # of sensors that no transform leads to
    ages: dict[str, float] = field(default_factory=dict)  # usual seconds from stamp to recorder


def survey_of(bag: Bag, choice: TopicChoice, settings: Settings) -> Survey:
    """Raises BagError."""
    topics = _topics_of(bag, choice, settings)
    survey = Survey(topics)
    transforms = RecordedTransforms()
    head = takewhile(lambda one: one.time < bag.start + _HEAD, bag.records(topics.transforms))
    for record in head:
        transforms.hear(record.message, is_static_topic(record.topic))
    frames = []
    for topic in topics.stamped:
        records = islice(bag.records([topic]), _STAMPS)
        ages = []
        for _, time, message in records:
            stamp = seconds_of(message.header.stamp)
            ages += [time - stamp] if stamp else []
            if topic == topics.odometry:
                survey.odometry_frame = frame_of(message)
                survey.body_frame = message.child_frame_id.lstrip("/") or "base_link"
            else:
                frames.append(frame_of(message))
        if ages:
            survey.ages[topic] = statistics.median(ages)
    if not frames:
        raise BagError(f"{bag.path} is damaged: its sensors' messages are gone. Record it again.")
    if not topics.odometry:
        above = transforms.with_ancestors(frames[0])
        survey.body_frame = next((one for one in _BODY_FRAMES if one in above), frames[0])
    root = transforms.with_ancestors(survey.odometry_frame)[-1]
    survey.localiser_frame = "" if root == survey.odometry_frame else root
    body_root = transforms.with_ancestors(survey.body_frame)[-1]
    survey.unplaced_frames = {
        frame for frame in frames if transforms.with_ancestors(frame)[-1] != body_root
    }
    return survey


def is_static_topic(topic: str) -> bool:
    return topic.endswith("tf_static")


def _topics_of(bag: Bag, choice: TopicChoice, settings: Settings) -> Topics:
    scans = _several(bag, "LaserScan", choice.scans)
    # A lidar's driver often gives its points as a cloud too, and Nav2 its costmaps.
    clouds = _several(bag, "PointCloud2", choice.clouds or ([] if scans else choice.clouds))
    ranges = _several(bag, "Range", choice.ranges)
    if not (scans or clouds or ranges):
        raise BagError(
            f"{bag.path} has no LaserScan, PointCloud2 or Range to replay. Record the lidar's "
            "topic too."
        )
    if choice.clouds is None and not clouds and (left := bag.topics_of("PointCloud2")):
        _warn(f"Left out the clouds on {', '.join(left)}. Name a camera's with --cloud.")
    odometry = _one(bag, ["Odometry"], choice.odometry, settings.odom_topic, "--odom")
    commands = _one(bag, ["Twist", "TwistStamped"], choice.commands, "cmd_vel", "--cmd-vel")
    return Topics(
        odometry,
        scans,
        clouds,
        ranges,
        commands,
        _named(bag.topics_of("OccupancyGrid"), "map"),
        _named(bag.topics_of("String"), "status"),
        _named(bag.topics_of("Clock"), "clock"),
        bag.topics_of("TFMessage", "tfMessage"),
    )


def _several(bag: Bag, kind: str, names: Sequence[str] | None) -> list[str]:
    if names is None:
        return bag.topics_of(kind)
    return list(dict.fromkeys(_found(bag, [kind], name) for name in names if name != "none"))


def _one(bag: Bag, kinds: list[str], name: str | None, usual: str, flag: str) -> str:
    if name is not None:
        return "" if name == "none" else _found(bag, kinds, name)
    topics = bag.topics_of(*kinds)
    topic = _named(topics, usual) or next(iter(topics), "")
    if len(topics) > 1:
        _warn(f"Of {', '.join(topics)}, took {topic}. Choose another with {flag}.")
    return topic


def _found(bag: Bag, kinds: list[str], name: str) -> str:
    topics = bag.topics_of(*kinds)
    for topic in topics:
        if topic.lstrip("/") == name.lstrip("/"):
            return topic
    remedy = f"Choose from {', '.join(topics)}." if topics else "Record that topic too."
    raise BagError(f"{bag.path} has no {kinds[0]} on {shown(name)}. {remedy}")


def _named(topics: list[str], name: str) -> str:
    """The shortest that has that name, in any namespace."""
    fitting = (one for one in topics if f"/{one}".endswith(f"/{name.lstrip('/')}"))
    return min(fitting, key=len, default="")


def _warn(text: str) -> None:
    warnings.warn(text, IPolicyWarning, stacklevel=2)
