"""One named error for each cause. Every message gives the cause and a remedy."""


class IPolicyError(Exception):
    """The base of every error that this package raises on purpose."""


class ParameterError(IPolicyError, ValueError):
    """A limit, tolerance, pose or setting is impossible."""


class MapError(IPolicyError, ValueError):
    """A map file or grid is malformed, or too large."""


class GoalError(IPolicyError, ValueError):
    """The robot cannot stand at the goal."""


class GoalOccupiedError(GoalError):
    """The goal is in an obstacle, or too near one."""


class GoalOffMapError(GoalError):
    """The goal lies outside the map."""


class GoalUnknownError(GoalError):
    """The goal lies in unmapped space."""


class NoWayError(IPolicyError):
    """The policy knows no way to the goal from this pose."""


class PolicyFileError(IPolicyError, ValueError):
    """A saved policy cannot be read: it is missing, damaged, or of a later version."""


class IPolicyWarning(UserWarning):
    """The input was accepted, but probably does not mean what its author intended."""


class BagError(IPolicyError, ValueError):
    """A recording cannot be replayed."""
