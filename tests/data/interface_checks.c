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
    EXPECT(theta[0] == -1 && theta[1] == -1);
    EXPECT(uvesc_read(controller, UVESC_TIME, &t, 1) == UVESC_OK && t == 0);

    EXPECT(uvesc_step_dt(controller, 1, 0.25, theta, 2) == UVESC_OK);
    EXPECT(uvesc_status(controller) == UVESC_APPROACHING);
    EXPECT(uvesc_step(controller, NAN, theta, 2) == UVESC_SKIPPED);
    EXPECT(uvesc_status(controller) == UVESC_HOLDING);
    return 0;
}
