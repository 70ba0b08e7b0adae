"""The scans of a parked robot that show nothing new, and are not worth their work."""

from .scan import Scan
from .tolerances import PLACE_ERROR

_RENEWAL = 0.5  # seconds after which a scan is taken in anyway, so that no memory of it runs out
_NEW_PLACE = 2 * PLACE_ERROR  # Each of the two scans may misplace a hit.


class RepeatFilter:
    """Scans are in the local frame."""

    def __init__(self) -> None:
        self._taken: dict[tuple[str, str], Scan] = {}  # the latest, by topic and frame

    def may_skip(self, scan: Scan, is_parked: bool) -> bool:
        """Call it for each scan. One hit in a new place may be dust, but two in a row are news."""
        lidar = scan.source, scan.frame
        last = self._taken.get(lidar)
        if is_parked and last is not None and 0 <= scan.time - last.time < _RENEWAL:
            is_new = last.fan.misfit(scan.hits, _NEW_PLACE) >= _NEW_PLACE
            if not (is_new[1:] & is_new[:-1]).any():
                return True
        self._taken[lidar] = scan
        return False
