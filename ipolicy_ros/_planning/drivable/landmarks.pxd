from .edges cimport Edges

cdef enum:
    MOST_LANDMARKS = 48  # in one square. Only speckle has more, and refinement covers that.

cdef struct LandmarkPlaces:  # positions, in cells
    int count
    double x[MOST_LANDMARKS]
    double y[MOST_LANDMARKS]


cdef void find_landmarks(
    Edges edges, int column, int row, int side, LandmarkPlaces* out
) noexcept nogil
