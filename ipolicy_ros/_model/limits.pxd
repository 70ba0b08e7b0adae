cimport cython


@cython.final
cdef class Limits:
    cdef readonly double fastest, slowest, top_speed  # m/s
    cdef readonly double turn_rate  # rad/s
    cdef readonly double acceleration  # m/s^2
    cdef readonly double turn_acceleration  # rad/s^2
    cdef readonly double braking  # m/s^2
    cdef readonly double turn_jerk  # rad/s^3
    cdef readonly double jerk  # m/s^3
    cdef readonly double sideways  # m/s^2
    cdef readonly double wheel_speed  # m/s
    cdef readonly double half_track  # m
    cdef readonly double curvature, usual_curvature  # 1/m
    cdef readonly bint has_comfort_limits  # whether a plan within `gentle` ones can differ
    cdef object _robot
