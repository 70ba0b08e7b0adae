"""What all our nodes share: checked parameters, plain warnings, and a safe way to run and stop."""

import contextlib
import gc
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Polygon
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import ClockType
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from ..._errors import IPolicyError, ParameterError
from ..._io.robot_file import PRESETS, robot_values, suggestion
from ..._model.footprint import check_corner_count
from ..._navigation.params_file import ParamsFile
from ..._navigation.protocol.status import State, Status
from ..._navigation.settings import (
    CONTROLLER,
    NAMES,
    PLANNER,
    ROS_OWN,
    Settings,
    declarations,
    impossible_names,
    read_settings,
    usable_part,
)
from ..compat.executor import executor_for
from ..compat.internals import parameter_overrides, take_raw
from ..compat.polling import PollingNode
from ..compat.timers import Timers
from ..io.topics import HELD_BY, WAITING_FOR, WARNING
from ..io.wire import read_clock

_REMAPPABLE = ("odom_topic", "odom", "odom"), ("scan_topics", "scan", "auto")
_REPEAT_AFTER = 10.0  # seconds before the same complaint is logged again
# Seconds to wait for a callback, after which signals are looked at. Each waking costs CPU, and a
# controller that drives is woken sooner anyway.
_LONGEST_WAIT = 0.1


class BaseNode(PollingNode):
    """While `problem` names a bad parameter, the node lives but the robot must not move."""

    def __init__(self, role: str, **options: Any) -> None:
        self._clock_topic: Any = None  # the subscription, while time is simulated
        self._simulated_time = 0.0
        self._ros_timers = Timers()
        self._ticks = False  # whether those run
        super().__init__(f"ipolicy_{role}", **options)
        self.is_finished = False  # Set it to end the process.
        self._complaints: dict[str, float] = {}
        self._awake_at: float | None = None
        self._longest_stall = 0.0
        self._wall_timers = Timers()
        self._spun_by: Any = None  # the executor
        overrides = parameter_overrides(self)
        declared = declarations(role, overrides)
        for one in declared:
            about = ParameterDescriptor(
                description=one.help, read_only=one.fixed, dynamic_typing=True
            )
            self.declare_parameter(one.name, one.default, about)
        self._given = {one.name: overrides[one.name] for one in declared if one.name in overrides}
        for name, topic, default in _REMAPPABLE:  # A remapping outranks a robot's file.
            if self.resolve_topic_name(topic) != self.resolve_topic_name(topic, only_expand=True):
                self._given.setdefault(name, default)
        self.problem = ""
        try:
            self.settings = read_settings(self._given)
        except ParameterError as fault:
            self.settings = usable_part(self._given)
            self.problem = str(fault)
            self.complain(fault)
        if role in (PLANNER, CONTROLLER):
            self._say_what_is_used(role, {*overrides, *self._given})
        self.add_on_set_parameters_callback(self._on_parameters)

    def configure(self, settings: Settings) -> None:
        """Take up changed parameters. Raise ParameterError to refuse them."""

    def follow_footprint(self) -> None:
        """Take the robot's shape from the topic too, which reaches all its nodes in one step."""
        first = robot_values(self.settings.robot_model)["footprint"]

        def hear(polygon: Any) -> None:
            check_corner_count(len(polygon.points))
            corners = [[round(point.x, 6), round(point.y, 6)] for point in polygon.points]
            change = Parameter("footprint", value=str(corners) if corners else first)
            (result,) = self.set_parameters([change])
            if not result.successful:
                raise ParameterError(f"Ignored a footprint; the last one stays. {result.reason}")

        self.create_subscription(Polygon, "footprint", hear, 1)

    def halt(self, fault: Exception | None) -> None:
        """Make the robot safe, after an unexpected error or before exiting."""

    def now(self) -> float:
        """ROS time, in seconds."""
        if self._clock_topic is None:
            return time.time()  # as rclpy's clock, which takes twenty times as long
        if not self._ticks:
            self.poll(self._clock_topic)
        return self._simulated_time

    def wall_time(self) -> float:
        return time.monotonic()

    def note_awake(self) -> float:
        """Called between callbacks, and at least once in each `_LONGEST_WAIT`. Return the time."""
        now = time.monotonic()
        self._longest_stall = max(self._longest_stall, now - (self._awake_at or now))
        self._awake_at = now
        return now

    def take_stall(self) -> float:
        """The most seconds for which the process was frozen or starved, since the last call."""
        self.note_awake()
        stall = self._longest_stall
        self._longest_stall = 0.0
        return stall

    def create_subscription(
        self, kind: Any, topic: str, callback: Callable[[Any], Any], *more: Any, **options: Any
    ) -> Any:
        if kind is Clock:  # rclpy's time source asks for it.
            return self._subscribe_to_clock(topic, *more, **options)

        def hear(message: Any) -> None:
            self.survive(callback, message)

        return super().create_subscription(kind, topic, hear, *more, **options)

    def poll(self, subscription: Any) -> None:
        """Hear the next message of a subscription to bytes, if one waits."""
        if data := take_raw(subscription):
            subscription.callback(data)

    def destroy_subscription(self, subscription: Any) -> bool:
        if subscription is self._clock_topic:
            self._clock_topic = None
        return bool(super().destroy_subscription(subscription))

    def repeat(self, period: float, callback: Callable[[], None], on_wall: bool = False) -> None:
        """Call it by the ROS clock; or `on_wall`, also while a simulator is paused."""
        tick = partial(self.survive, callback)
        if on_wall:
            self._wall_timers.add(period, tick, time.monotonic())
        else:
            self._ros_timers.add(period, tick, self.now())
            self.doze(False)

    def doze(self, dozes: bool) -> None:
        """Meanwhile the timers on the ROS clock rest, and a simulator's clock wakes nobody."""
        self._ticks = bool(self._ros_timers) and not dozes
        if self._clock_topic:
            self.set_polled(self._clock_topic, not self._ticks)

    def call_soon(self, callback: Callable[[], None]) -> None:
        """From any thread: have the node's own thread call it."""
        if (executor := self._spun_by) is not None:
            executor.create_task(self.survive, callback)

    def spin(self, executor: Any, should_stop: Callable[[], bool]) -> None:
        self._spun_by = executor
        while not should_stop():
            wait = self._wall_timers.queue_due(executor, self.note_awake())
            if self._ticks:
                left = self._ros_timers.queue_due(executor, self.now())
                wait = wait if self._clock_topic else min(wait, left)  # That topic wakes it.
            self.survive(executor.spin_once, min(wait, _LONGEST_WAIT))
        self._spun_by = None

    def survive(self, callback: Callable[..., object], *arguments: object) -> None:
        """Call it. Bad input is named; after any other error the robot is stopped first.

        An executor may log an error that reaches it as fatal, so callbacks catch their own.
        """
        try:
            callback(*arguments)
        except IPolicyError as fault:
            self.complain(fault)
        except MemoryError as fault:
            self.halt(fault)
            self.complain("Out of memory. Crop the map, or save it at a coarser resolution.")
        except Exception as fault:
            self.halt(fault)
            trace = traceback.format_exc()
            self.complain(f"Stopped by an internal error. Please report it:\n{trace}")

    def complain(self, cause: object, *, warning: bool = False) -> None:
        """Log a message, unless it was logged just now."""
        text = str(cause)
        now = time.monotonic()
        self._complaints = {
            old: t for old, t in self._complaints.items() if now - t < _REPEAT_AFTER
        }
        if text in self._complaints:
            return
        self._complaints[text] = now
        if warning:  # rclpy ties a severity to each line of code.
            self.get_logger().warning(text)
        else:
            self.get_logger().error(text)

    def log_status(self, status: Status) -> None:
        if status.state is State.FAILED:
            self.get_logger().error(str(status))
        elif status.is_live and status.reason:
            self.complain(status, warning=True)
        else:
            self.get_logger().info(str(status))

    def publish_diagnostics(
        self, describe: Callable[[], tuple[Status, str, dict[str, Any]]]
    ) -> Callable[[], None]:
        """Once a second. `describe` gives the status, what is lacking if anything, and figures.

        Return a function that publishes them at once.
        """
        publisher = self.create_publisher(DiagnosticArray, "/diagnostics", 10)

        def publish() -> None:
            status, lacking, figures = describe()
            entry = DiagnosticStatus(name=self.get_fully_qualified_name(), hardware_id="ipolicy")
            held = str(status) if status.is_live and status.reason else ""
            figures = {WAITING_FOR: lacking, HELD_BY: held, "code": int(status.failure), **figures}
            is_warned = any(figures.get(key) for key in (WAITING_FOR, HELD_BY, WARNING))
            entry.level = entry.WARN if is_warned else entry.OK
            if self.problem or status.state is State.FAILED:
                entry.level = entry.ERROR
            entry.message = self.problem or str(status)
            entry.values = [
                KeyValue(key=key, value=f"{value:.2f}" if isinstance(value, float) else str(value))
                for key, value in figures.items()
            ]
            message = DiagnosticArray(status=[entry])
            message.header.stamp = self.get_clock().now().to_msg()
            publisher.publish(message)

        self.repeat(1.0, publish, on_wall=True)
        return publish

    def _subscribe_to_clock(self, topic: str, *more: Any, **options: Any) -> Any:
        """Only a node with a timer on it is woken by the clock. Another reads it when it asks."""

        def hear(data: bytes) -> None:
            self.survive(self._hear_clock, data)

        self._clock_topic = super().create_subscription(
            Clock, topic, hear, *more, **options, raw=True
        )
        self.set_polled(self._clock_topic, not self._ticks)
        return self._clock_topic

    def _hear_clock(self, data: bytes) -> None:
        nanoseconds = read_clock(data)
        self._simulated_time = nanoseconds / 1e9
        now = Time(nanoseconds=nanoseconds, clock_type=ClockType.ROS_TIME)
        self.get_clock().set_ros_time_override(now)

    def _say_what_is_used(self, role: str, given: set[str]) -> None:
        settings = self.settings
        if settings.robot not in PRESETS and not self.problem:
            self.get_logger().info(
                f"Read {settings.robot}. {settings.summary}. Nothing else is taken from it."
            )
        texts = settings.file_warnings(role, given)
        for name in sorted(given - set(NAMES)):
            if name.split(".")[0] not in ROS_OWN:
                texts.append(f"{name} is not a parameter, and is ignored.{suggestion(name, NAMES)}")
        if "robot" not in given:
            texts += map("{} is Nav2's, and is not read. Give it as robot.".format, _nav2_files())
        for text in texts:
            self.complain(text, warning=True)

    def _on_parameters(self, parameters: list[Any]) -> Any:
        changes = {one.name: one.value for one in parameters if one.name in NAMES}
        if not changes:
            return SetParametersResult(successful=True)
        try:
            settings = read_settings(self._given | changes)
            self.configure(settings)
        except ParameterError as fault:
            if impossible_names(self._given | changes) < impossible_names(self._given):
                self._given |= changes  # One of several has been mended.
                self.problem = str(fault)
                self.complain(fault)
                return SetParametersResult(successful=True)
            return SetParametersResult(successful=False, reason=str(fault))
        self._given = self._given | changes
        self.settings = settings
        self.problem = ""
        return SetParametersResult(successful=True)


def _nav2_files() -> Iterator[str]:
    """Among those that this process was started with. ROS shows a node only its own section."""
    for flag, name in pairwise(sys.argv):
        with contextlib.suppress(ParameterError):  # ROS has read it, so it is only unusual.
            if flag == "--params-file" and ParamsFile(name).is_nav2:
                yield name


def run(make_node: Callable[[], BaseNode]) -> None:
    """Spin until SIGINT or SIGTERM. rclpy's own handlers would not let a last zero out."""
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except Exception as fault:  # rclpy's own types are private.
        sys.exit(f"Cannot start: {fault}. Check the arguments and the parameter file's syntax.")
    node = make_node()
    executor = executor_for(node)
    warnings.showwarning = lambda message, *_, **__: node.complain(message, warning=True)
    gc.freeze()  # Or each full collection would go through all imported modules, and stall us.
    node.spin(executor, lambda: bool(signals) or node.is_finished)
    node.halt(None)
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    for number in (signal.SIGINT, signal.SIGTERM):  # A second one must not spoil the exit code.
        signal.signal(number, signal.SIG_IGN)
