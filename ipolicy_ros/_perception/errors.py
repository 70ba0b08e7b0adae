"""Why an input cannot be used."""

from .._errors import IPolicyError


class InputError(IPolicyError):
    """An input is missing, late or unusable, so the robot must stand still."""


class TransformError(InputError):
    """A transform is missing or stale."""


class BlankReadingError(InputError):
    """A reading shows nothing at all. Drivers send one now and then, among good ones."""


class LocaliserLostError(InputError):
    """The scans contradict the map, and no pose nearby mends that."""

    def __init__(self) -> None:
        super().__init__(
            "the scan does not fit the map, so the localiser is lost. Give it the pose again, with "
            '"2D Pose Estimate". If its pose is right, set correct_localiser to false.'
        )
