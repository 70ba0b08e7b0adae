"""A recording's topics and messages. Only this module knows the library that reads bags."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from .._errors import BagError

_NANOSECONDS = 1e9


class Record(NamedTuple):
    topic: str
    time: float  # seconds on the recorder's clock
    message: Any


class Bag:
    def __init__(self, path: Path, reader: AnyReader) -> None:
        self.path = path
        self._reader = reader
        self._connections = [one for one in reader.connections if one.msgcount]
        self.start = reader.start_time / _NANOSECONDS
        self.seconds = max(0.0, reader.duration / _NANOSECONDS)

    def topics_of(self, *kinds: str) -> list[str]:
        """Those with messages of one of these types, such as LaserScan."""
        connections = self._connections
        return sorted({one.topic for one in connections if one.msgtype.split("/")[-1] in kinds})

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """In the order of their times, one at a time. Raises BagError."""
        connections = [one for one in self._connections if one.topic in topics]
        if not connections:
            return
        with _naming_damage(self.path):
            for connection, time, data in self._reader.messages(connections):
                message = self._reader.deserialize(data, connection.msgtype)
                yield Record(connection.topic, time / _NANOSECONDS, message)


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """A ROS 2 bag's folder, an .mcap or .db3 file, or a ROS 1 .bag. Raises BagError."""
    if not path.exists():
        raise BagError(f"There is no {path}. Give a bag's folder or file.")
    if path.name == "metadata.yaml":
        path = path.parent
    with _naming_damage(path):
        # Bags from before Iron do not define their types. Those that we read have never changed.
        reader = AnyReader([path], default_typestore=get_typestore(Stores.LATEST))
        reader.open()
    try:
        with _naming_damage(path):
            bag = Bag(path, reader)
        yield bag
    finally:
        reader.close()


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as fault:  # Each format and compression has errors of its own.
        raise BagError(
            f"{path} is damaged, or is no bag ({str(fault)[:200] or type(fault).__name__}). Give a "
            "bag's folder, or its .mcap, .db3 or .bag file. If the recorder was cut off, mend it "
            "with `ros2 bag reindex`, `mcap recover` or `rosbag reindex`."
        ) from None
