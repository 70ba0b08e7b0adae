"""Follows whatever moves, from one observation to the next."""

import cmath
from collections import defaultdict

import numpy as np

from ..._maps.walls import Walls
from ..._model.geometry import Floats, Pose, compose
from ..local_map.local_map import LocalMap
from ..local_map.place import Place
from ..sensors.observation import Flags, Observation
from .association import associate, in_pairs
from .bystanders import Bystanders, Standing, is_under
from .clusters import PERSON_RADIUS, Cluster
from .dynamic_obstacle import DynamicObstacle
from .segmentation import clusters_of
from .track import GATE, Track

_STRAY = 0.3  # metres beside a track, within which a spare cluster is a bag, a coat or a leg of it
_UNSEEN_GROWTH = 0.15  # m/s by which a hidden thing's radius grows, as it may have turned
_MOST_TRACKS = 60  # This bounds the work in a cluttered room.


class Tracker:
    """For all sensors together, in the local frame, which no localiser moves."""

    def __init__(self, local_map: LocalMap) -> None:
        self._local_map = local_map
        self._tracks: list[Track] = []
        self._moved = 0  # tracks, ever
        self._bystanders: defaultdict[str, Bystanders] = defaultdict(Bystanders)  # by sensor

    @property
    def sees_motion(self) -> bool:
        """Whether anything moves, or is on the way to that proof."""
        return any(one.is_moving or one.is_suspect or one.has_stirred for one in self._tracks)

    def dynamic_obstacles(self, now: float, correction: Pose) -> list[DynamicObstacle]:
        """In the frame in which the local one is at `correction`."""
        moving = [one for one in self._tracks if one.is_moving and not one.is_over(now)]
        return [_as_obstacle(one, now, correction) for one in moving]

    def bystanders(self) -> Floats:
        """Where something stands that may be someone, or may be furniture (N x 2)."""
        people = [one.place for one in self._standing()]
        places = [place for view in self._bystanders.values() for place in view.places]
        return np.array([one for one in places if not is_under(one, people)]).reshape(-1, 2)

    def age_of_standing(self, now: float) -> float:
        """Seconds since the bystanders, and those who have halted, were all seen to stand."""
        views = [view for view in self._bystanders.values() if view.places or view.people]
        return max([0.0, *(now - view.seen_at for view in views)])

    def untracked_people(self, now: float, correction: Pose) -> list[DynamicObstacle]:
        """Those who stand, or stood until they were hidden, and who seem to move without proof."""
        halted = []
        for place, seen_at in self._standing():
            x, y, _ = compose(correction, (place[0], place[1], 0.0))
            age = max(0.0, now - seen_at)
            halted.append(DynamicObstacle(x, y, 0.0, 0.0, PERSON_RADIUS, age=age))
        suspects = [one for one in self._suspects() if not one.is_over(now)]
        return halted + [_as_obstacle(one, now, correction) for one in suspects]

    def see(
        self, observation: Observation, walls: Walls | None, correction: Pose
    ) -> tuple[Flags, Flags]:
        """For each hit: whether it is on a thing that moves, and whether it may be.

        `correction` is the pose of the local frame on the map of the `walls`.
        """
        is_moving, may_move = self._see(observation.outline(), walls, correction)
        fronts = observation.fronts
        return (
            np.concatenate([is_moving, is_moving[fronts]]),
            np.concatenate([may_move, may_move[fronts]]),
        )

    def _see(
        self, observation: Observation, walls: Walls | None, correction: Pose
    ) -> tuple[Flags, Flags]:
        time = observation.time
        is_glint = self._local_map.find_glints(observation)
        hits = observation.hits
        is_moving, may_move, is_cluster = np.zeros((3, len(hits)), bool)
        self._tracks = [one for one in self._tracks if not one.is_over(time)]
        clusters = clusters_of(observation, walls, correction)
        bystanders = self._bystanders[observation.source]
        if not (clusters or self._tracks):
            bystanders.see(observation, [], [], [])
            return is_moving, may_move
        for cluster in clusters:
            is_cluster[cluster.indices] = True
        stands = is_glint | (self._local_map.judge(observation, hits) == Place.TAKEN)
        loose = [one for one in clusters if 2 * stands[one.indices].sum() <= len(one.indices)]
        shares = self._follow(loose, observation)
        for track, own in shares.items():
            if track.born_at == time:
                # What shows first is the leg that has stepped out, as far off as any track's own.
                track.was_bystander = bystanders.has_one_within(GATE, _place_of(track))
            if track.is_moving and not track.id:
                self._moved += 1
                track.id = self._moved
            for cluster in own:
                is_moving[cluster.indices] = track.is_moving
                may_move[cluster.indices] = track.may_move
        for obstacle in self.dynamic_obstacles(time, (0.0, 0.0, 0.0)):
            may_move |= is_cluster & (
                np.hypot(*(hits - (obstacle.x, obstacle.y)).T) < obstacle.radius + _STRAY
            )
        standing = [one for one in clusters if not is_moving[one.indices].all()]
        solid = [one for one in standing if not is_glint[one.indices].all()]
        halted = [
            _place_of(track)
            for track in self._tracks
            if track.is_proven and not (track in shares and track.is_moving)
        ]
        bystanders.see(observation, standing, solid, halted)
        # An old track gives little weight to one leg that steps out, where a new one would stir.
        # So whoever has stopped is from now on watched like anyone who stands.
        self._tracks = [one for one in self._tracks if not one.has_stopped]
        return is_moving, may_move

    def _follow(
        self, clusters: list[Cluster], observation: Observation
    ) -> dict[Track, list[Cluster]]:
        """Update the tracks, and begin new ones. Return the clusters of each that was seen."""
        shares, spare = associate(self._tracks, clusters, observation.time)
        for track in self._tracks:
            if track in shares:
                track.update(shares[track], observation)
            else:
                track.miss(observation)
        for own in in_pairs(spare):
            is_new = all(abs(complex(*own[0].centre) - one.position) > _STRAY for one in shares)
            if is_new and len(self._tracks) < _MOST_TRACKS:
                self._tracks.append(Track(own, observation, self._local_map))
                shares[self._tracks[-1]] = own
        for track in [one for one in self._tracks if one.is_moving and one not in shares]:
            self._hand_over(track, list(shares), observation)
        return shares

    def _standing(self) -> list[Standing]:
        return [one for view in self._bystanders.values() for one in view.people]

    def _suspects(self) -> list[Track]:
        """Those that are on the way to their proof or their first step, or may inherit a proof."""
        moving = [one for one in self._tracks if one.is_moving]
        return [
            one
            for one in self._tracks
            if not one.is_moving
            and (
                one.is_proven
                or one.is_suspect
                or one.has_stirred
                or any(other.may_have_become(one) for other in moving)
            )
        ]

    def _hand_over(self, missed: Track, seen: list[Track], observation: Observation) -> None:
        """Someone who turns back leaves their track behind, and has already begun a new one."""
        heirs = [one for one in seen if missed.may_have_become(one)]
        if heirs and missed.has_left_its_line(observation):
            min(heirs, key=lambda one: abs(one.position - missed.position)).take_over(missed)
            self._tracks.remove(missed)


def _as_obstacle(track: Track, now: float, correction: Pose) -> DynamicObstacle:
    shift = complex(*correction[:2])
    turn = cmath.rect(1, correction[2])
    place = shift + turn * track.position_at(now)
    velocity = turn * track.steady_velocity
    beat = None
    if track.trail.beat is not None:
        centre = shift + turn * track.trail.beat[0]
        beat = centre.real, centre.imag, track.trail.beat[1]
    return DynamicObstacle(
        place.real,
        place.imag,
        velocity.real,
        velocity.imag,
        track.radius + _UNSEEN_GROWTH * max(0.0, now - track.seen_at),
        track_id=track.id,
        age=max(0.0, now - track.fixed_at),
        lag=track.lag,
        beat=beat,
    )


def _place_of(track: Track) -> Floats:
    return np.array([track.position.real, track.position.imag])
