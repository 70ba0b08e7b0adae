# Weighted least squares in three unknowns. LAPACK's results depend on the processor, and a call of
# it through NumPy costs more than a whole fit.

from libc.math cimport copysign, sqrt

cdef enum:
    SWEEPS = 6  # of Jacobi's method. The error is squared with each.

cdef struct NormalEquations:
    double information[3][3]
    double gradient[3]


cdef inline NormalEquations no_equations() noexcept nogil:
    cdef NormalEquations equations
    cdef int i, j
    for i in range(3):
        equations.gradient[i] = 0
        for j in range(3):
            equations.information[i][j] = 0
    return equations


cdef inline void add_residual(
    NormalEquations* equations, const double* slopes, double residual, double weight
) noexcept nogil:
    cdef int i, j
    for i in range(3):
        equations.gradient[i] += weight * slopes[i] * residual
        for j in range(3):
            equations.information[i][j] += weight * slopes[i] * slopes[j]


cdef inline double trace_of(const NormalEquations* equations) noexcept nogil:
    return equations.information[0][0] + equations.information[1][1] + equations.information[2][2]


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void solve(NormalEquations equations, double least_share, double* step) noexcept nogil:
    """The step to the minimum, but none along an axis with less than that share of the trace."""
    cdef double least = least_share * trace_of(&equations)
    cdef double axes[3][3]
    cdef double length
    cdef int sweep, axis, i
    for axis in range(3):
        step[axis] = 0
        for i in range(3):
            axes[axis][i] = axis == i
    for sweep in range(SWEEPS):
        for axis in range(3):
            rotate(equations.information, axes, axis, (axis + 1) % 3)
    for axis in range(3):
        if equations.information[axis][axis] > least:
            length = -dot(equations.gradient, axes[axis]) / equations.information[axis][axis]
            for i in range(3):
                step[i] += length * axes[axis][i]


cdef inline void rotate(double[3][3] matrix, double[3][3] axes, int p, int q) noexcept nogil:
    """Turn the axes p and q, so that the symmetric matrix no longer couples them."""
    cdef double coupling = matrix[p][q]
    if not coupling:
        return
    cdef double cotangent = (matrix[q][q] - matrix[p][p]) / (2 * coupling)  # of twice the angle
    cdef double tangent = 1 / (cotangent + copysign(sqrt(cotangent * cotangent + 1), cotangent))
    cdef double c = 1 / sqrt(tangent * tangent + 1), s = tangent * c
    cdef int other = 3 - p - q, i
    cdef double with_p = matrix[other][p], with_q = matrix[other][q]
    matrix[p][p] -= tangent * coupling
    matrix[q][q] += tangent * coupling
    matrix[p][q] = matrix[q][p] = 0
    matrix[other][p] = matrix[p][other] = c * with_p - s * with_q
    matrix[other][q] = matrix[q][other] = s * with_p + c * with_q
    for i in range(3):
        with_p = axes[p][i]
        with_q = axes[q][i]
        axes[p][i] = c * with_p - s * with_q
        axes[q][i] = s * with_p + c * with_q
