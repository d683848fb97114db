"""A simulator in Cython that runs without the GIL."""

cimport uvesc_capi as uvesc


def run(controller, int steps):
    cdef uvesc.uvesc_controller* seeker = uvesc.uvesc_from_capsule(controller.capsule)
    cdef double[2] theta
    cdef double a, b
    cdef int code = uvesc.uvesc_read(seeker, uvesc.UVESC_THETA, theta, 2)
    with nogil:
        while steps > 0 and code >= 0:
            a, b = theta[0] - 2, theta[1] - 4
            code = uvesc.uvesc_step(seeker, 3 * a * a + b * b, theta, 2)
            steps -= 1
    if code < 0:
        raise ValueError(f"the controller refused with code {code}")
