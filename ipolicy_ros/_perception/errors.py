"""Why an input cannot be used."""

from .._errors import IPolicyError


class InputError(IPolicyError):
    """An input is missing, late or unusable, so the robot must stand still."""


class TransformError(InputError):
    """A transform is missing or stale."""


class BlankReadingError(InputError):
    """A reading shows nothing at all. Drivers send one now and then, among good ones."""
