/* Obey the commands on stdin with an exported controller, and print all that it shows
 * after each. Doubles travel as their bits. A second loop runs beside it, and must not
 * disturb it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "controller.h"

enum { N = CONTROLLER_INPUTS, MEASURED = CONTROLLER_MEASURED };

static double take(void)
{
    unsigned long high, low;
    double value;
    if (scanf("%8lx%8lx", &high, &low) != 2) exit(2);
    uint64_t bits = (uint64_t)high << 32 | low;
    memcpy(&value, &bits, 8);
    return value;
}

static double *take_all(double *values, int count)
{
    for (int i = 0; i < count; i++) values[i] = take();
    return values;
}

static void show(const double *values, int count)
{
    for (int i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, 8);
        printf(" %08lx%08lx", (unsigned long)(bits >> 32),
               (unsigned long)(bits & 0xFFFFFFFF));
    }
}

static void show_quantity(uvesc_loop *loop, uvesc_quantity quantity, int count)
{
    double out[N];
    if (uvesc_loop_read(loop, quantity, out, count) != UVESC_OK) exit(3);
    show(out, count);
}

static int cut_power(uvesc_loop *loop)
{
    unsigned char saved[CONTROLLER_SAVED_BYTES];
    if (uvesc_loop_save(loop, saved, sizeof saved) != UVESC_OK) exit(4);
    memset(loop->cells, 0xFF, CONTROLLER_CELLS * sizeof(double));
    uvesc_loop_init(loop, &controller_settings, loop->cells, CONTROLLER_CELLS);
    return uvesc_loop_restore(loop, saved, sizeof saved);
}

static int obey(uvesc_loop *loop, const char *command, double *theta)
{
    double measured[MEASURED], values[N + 3];
    if (!strcmp(command, "step"))
        return uvesc_loop_step(loop, take_all(measured, MEASURED), MEASURED, theta, N);
    if (!strcmp(command, "step_dt")) {
        take_all(measured, MEASURED);
        return uvesc_loop_step_dt(loop, measured, MEASURED, take(), theta, N);
    }
    int code;
    if (!strcmp(command, "pause")) code = uvesc_loop_pause(loop);
    else if (!strcmp(command, "resume")) code = uvesc_loop_resume(loop);
    else if (!strcmp(command, "scan")) code = uvesc_loop_scan(loop);
    else if (!strcmp(command, "cut_power")) code = cut_power(loop);
    else if (!strcmp(command, "reset")) code = uvesc_loop_reset(loop, NULL, 0);
    else if (!strcmp(command, "reset_to"))
        code = uvesc_loop_reset(loop, take_all(values, N), N);
    else if (!strcmp(command, "limit")) {
        take_all(values, 3);
        code = uvesc_loop_set_limit(loop, (int)values[0], values[1], values[2]);
    } else exit(5);
    uvesc_loop_read(loop, UVESC_THETA, theta, N);
    return code;
}

int main(void)
{
    double cells[CONTROLLER_CELLS], other_cells[CONTROLLER_CELLS];
    double theta[N], other_theta[N], other_measured[MEASURED] = {0};
    uvesc_loop loop, other;
    char command[16];
    if (uvesc_loop_init(&loop, &controller_settings, cells, CONTROLLER_CELLS)
        || uvesc_loop_init(&other, &controller_settings, other_cells, CONTROLLER_CELLS)
        || uvesc_loop_read(&loop, UVESC_THETA, theta, N))
        return 6;
    while (scanf("%15s", command) == 1) {
        int code = obey(&loop, command, theta);
        uvesc_loop_step(&other, other_measured, MEASURED, other_theta, N);
        other_measured[0] = other_theta[0];
        printf("%s %d", code < 0 ? "refused" : "done", uvesc_loop_status(&loop));
        show(theta, N);
        show_quantity(&loop, UVESC_ESTIMATE, N);
        show_quantity(&loop, UVESC_U, N);
        show_quantity(&loop, UVESC_GRADIENT, N);
        show_quantity(&loop, UVESC_TIME, 1);
        double seconds;
        if (uvesc_loop_read(&loop, UVESC_RESPONSE_TIME, &seconds, 1) == UVESC_OK)
            show(&seconds, 1);
        printf("\n");
    }
    return 0;
}
