"""The field sharpening while the robot drives."""

from collections.abc import Iterator

from PIL import Image

from .._control.controller import Controller
from .._maps.grid import OccupancyMap
from .._model.geometry import Pose
from .._planning.planner import Planner
from .._planning.policy import value_function_of
from .._simulation.simulator import Simulator
from .field_plot import FieldPicture

FRAMES = 70
_TICK = 0.05
_CELLS = 60_000
_INCHES = 7.6
_GROWTH = 1.25  # of the sample count, from frame to frame


def animate(
    planner: Planner, finished: FieldPicture, grid: OccupancyMap, start: Pose, seconds: float
) -> Iterator[Image.Image]:
    """Frames of a fresh planner, in slow motion. `finished` sets the view and the colours."""
    robot = finished.values.cspace.robot
    simulator = Simulator(grid, robot, start)
    controller = Controller(robot)
    track = [start]
    drawn = 0
    step = max(8.0, finished.values.sample_count / 80)
    arrived = False
    for _ in range(FRAMES):
        if not planner.settled:
            policy = planner.refine(samples=round(step), focus=simulator.pose)
            picture = FieldPicture(
                value_function_of(policy), _CELLS, _INCHES, finished.view.layout, finished.longest
            )
            drawn = drawn + round(step)
            step = step * _GROWTH
        for _ in range(max(1, round(seconds / _TICK / (FRAMES - 25)))):
            simulator.send(controller.command(policy, simulator.pose, simulator.velocity))
            simulator.step(_TICK)
            track.append(simulator.pose)
        left = policy.time_to_go(simulator.pose)[0]
        state = f"{left:.1f} s to go" if left < float("inf") else "no way yet"
        picture.show(f"{drawn:,} samples drawn: {'arrived' if left == 0 else state}", track)
        yield picture.snapshot()
        if arrived:
            return
        arrived = left == 0
