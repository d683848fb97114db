/* Uses every function and constant of version 1 of the C interface, but the capsule. */
#include <math.h>
#include <uvesc.h>

#define EXPECT(condition) if (!(condition)) return __LINE__

int first_failing_line(uvesc_controller *controller, double report[10])
{
    double theta[2];
    int k;

    EXPECT(uvesc_check(controller) == UVESC_OK && uvesc_inputs(controller) == 2);
    EXPECT(uvesc_step(controller, 1, NULL, 2) == UVESC_NULL_POINTER);
    EXPECT(uvesc_step(controller, 1, theta, 3) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_step_dt(controller, 1, -1, theta, 2) == UVESC_BAD_DT);
    EXPECT(UVESC_WRONG_VERSION == -2 && UVESC_APPROACHING == 1 && UVESC_SLIDING == 2);
    EXPECT(UVESC_AT_BOUND == 4 && UVESC_SAFEGUARD == 8 && UVESC_PAUSED == 32);

    EXPECT(uvesc_read(controller, UVESC_THETA, theta, 2) == UVESC_OK);
    for (k = 0; k < 400; k++) {
        double a = theta[0] - 2, b = theta[1] - 4, y = 3 * a * a + b * b;
        EXPECT(UVESC_OK == (k % 2 ? uvesc_step_dt(controller, y, 0.013, theta, 2)
                                  : uvesc_step(controller, y, theta, 2)));
    }
    EXPECT(uvesc_step(controller, NAN, report, 2) == UVESC_SKIPPED);
    EXPECT(uvesc_status(controller) & UVESC_HOLDING);
    EXPECT(uvesc_read(controller, UVESC_ESTIMATE, report + 2, 2) == UVESC_OK);
    EXPECT(uvesc_read(controller, UVESC_U, report + 4, 2) == UVESC_OK);
    EXPECT(uvesc_read(controller, UVESC_GRADIENT, report + 6, 2) == UVESC_OK);
    EXPECT(uvesc_read(controller, UVESC_TIME, report + 8, 1) == UVESC_OK);
    report[9] = uvesc_status(controller);
    return 0;
}
