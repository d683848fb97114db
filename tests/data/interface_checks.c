#include <math.h>
#include <uvesc.h>

#define EXPECT(condition) if (!(condition)) return __LINE__

int first_failing_line(uvesc_controller *controller)
{
    double theta[2] = {-1, -1}, t = -1;
    uvesc_table_ older = *UVESC_TABLE_(controller);
    older.version = UVESC_API_VERSION - 1;

    EXPECT(uvesc_inputs(controller) == 2);
    EXPECT(uvesc_step(NULL, 1, theta, 2) == UVESC_NULL_POINTER);
    EXPECT(uvesc_step(controller, 1, NULL, 2) == UVESC_NULL_POINTER);
    EXPECT(uvesc_step(controller, 1, theta, 3) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_step_dt(controller, 1, -1, theta, 2) == UVESC_BAD_DT);
    EXPECT(uvesc_step((uvesc_controller *)&older, 1, theta, 2) == UVESC_WRONG_VERSION);
    EXPECT(uvesc_read(controller, UVESC_TIME, theta, 2) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_outputs(controller) == 1);
    EXPECT(uvesc_scan(controller) == UVESC_CANNOT_SCAN);
    EXPECT(uvesc_set_limit(controller, 0, 0, 1) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_read(controller, UVESC_RESPONSE_TIME, theta, 1) == UVESC_NOT_ADAPTIVE);
    EXPECT(theta[0] == -1 && theta[1] == -1);
    EXPECT(uvesc_read(controller, UVESC_TIME, &t, 1) == UVESC_OK && t == 0);

    EXPECT(uvesc_step_dt(controller, 1, 0.25, theta, 2) == UVESC_OK);
    EXPECT(uvesc_status(controller) == UVESC_APPROACHING);
    EXPECT(uvesc_step(controller, NAN, theta, 2) == UVESC_SKIPPED);
    EXPECT(uvesc_status(controller) == UVESC_HOLDING);
    return 0;
}

/* Operates a controller with two inputs and one limit. */
int first_failing_line_with_limits(uvesc_controller *c, double *response_time)
{
    double theta[2], y[2] = {0, 0};
    int k;

    EXPECT(uvesc_outputs(c) == 2);
    EXPECT(uvesc_outputs(NULL) == UVESC_NULL_POINTER);
    EXPECT(uvesc_step(c, 1, theta, 2) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_step_outputs(c, y, 1, theta, 2) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_step_outputs(c, y, 2, theta, 1) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_step_outputs(c, NULL, 2, theta, 2) == UVESC_NULL_POINTER);
    EXPECT(uvesc_step_outputs_dt(c, y, 2, 0, theta, 2) == UVESC_BAD_DT);
    EXPECT(uvesc_set_limit(c, 1, 0, 1) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_set_limit(c, -1, 0, 1) == UVESC_WRONG_SIZE);
    EXPECT(uvesc_set_limit(c, 0, NAN, 1) == UVESC_BAD_VALUE);
    EXPECT(uvesc_read(c, UVESC_RESPONSE_TIME, theta, 2) == UVESC_WRONG_SIZE);
    for (k = 0; k < 600; k++) {
        if (k == 100) EXPECT(uvesc_pause(c) == UVESC_OK);
        if (k == 110) EXPECT(uvesc_resume(c) == UVESC_OK);
        if (k == 200) EXPECT(uvesc_set_limit(c, 0, -INFINITY, 5) == UVESC_OK);
        if (k == 400) EXPECT(uvesc_scan(c) == UVESC_OK);
        EXPECT(uvesc_read(c, UVESC_THETA, theta, 2) == UVESC_OK);
        y[0] = -(theta[0] * theta[1]);
        y[1] = theta[0] + theta[1];
        EXPECT((k % 2 ? uvesc_step_outputs_dt(c, y, 2, 0.013, theta, 2)
                      : uvesc_step_outputs(c, y, 2, theta, 2))
               == (100 <= k && k < 110 ? UVESC_SKIPPED : UVESC_OK));
    }
    EXPECT(uvesc_read(c, UVESC_RESPONSE_TIME, response_time, 1) == UVESC_OK);
    return 0;
}
