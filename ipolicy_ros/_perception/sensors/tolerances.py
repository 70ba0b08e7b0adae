"""How far any sensor's readings may be off, and the sizes by which things are told apart."""

import math

# A hit on a thing that stands is misplaced by noise and by the robot's motion: by up to
PLACE_ERROR = 0.05  # these metres, plus
BEARING_ERROR = 0.015  # these radians times its range.
STANDING = 0.7  # seconds in one place, after which a thing is no passer-by. A foot rests for less.
LEG_WIDTH = 0.1  # metres. What is thinner is no person.
# Things this little beyond a sensor's least range come and go with its noise.
NEAR_MARGIN = 0.1  # metres
WIDEST_DROPOUT = math.radians(6)  # A wider run of silent beams is no chance failure.
