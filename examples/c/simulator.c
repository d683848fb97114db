/* A simulator in plain C. It needs neither Python's headers nor a library to link. */
#include <uvesc.h>

int run(uvesc_controller *controller, int steps)
{
    double theta[2];
    int code = uvesc_read(controller, UVESC_THETA, theta, 2);
    for (int k = 0; k < steps && code >= 0; k++) {
        double a = theta[0] - 2, b = theta[1] - 4;
        code = uvesc_step(controller, 3 * a * a + b * b, theta, 2);
    }
    return code;
}
