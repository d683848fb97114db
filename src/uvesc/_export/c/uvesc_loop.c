/* The functions of uvesc_loop.h: check the arguments, then call the law. */

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "uvesc must see NaN and infinity: compile this file without -ffast-math"
#endif

/* Fusing a multiply with an add rounds differently, and the run would leave Python's.
 * GCC's vectoriser fuses even when told not to. */
#if defined(__clang__)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off", "no-tree-vectorize", "no-tree-slp-vectorize")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

#include "uvesc_loop.h"

#include "uvesc_bytes.h"
#include "uvesc_law.h"

#if DBL_MANT_DIG != 53
#error "uvesc needs a double of 64 bits"
#endif

static int is_ready(const uvesc_loop *loop)
{
    return loop != NULL && loop->settings != NULL && loop->cells != NULL;
}

/* The law's view of the cells. */
static Seeker view_of(const uvesc_loop *loop)
{
    const uvesc_settings *settings = loop->settings;
    Seeker view = {0};
    law_command_attach(&view, loop->cells, settings->inputs, settings->limits,
                       settings->features);
    return view;
}

int uvesc_loop_init(uvesc_loop *loop, const uvesc_settings *settings, double *cells,
                    size_t count)
{
    if (loop == NULL || settings == NULL || cells == NULL) return UVESC_NULL_POINTER;
    if (settings->layout != LAW_LAYOUT) return UVESC_WRONG_VERSION;
    if (count < settings->cells) return UVESC_WRONG_SIZE;
    loop->settings = settings;
    loop->cells = cells;
    const double *start = settings->exported ? settings->exported : settings->fresh;
    memcpy(cells, start, settings->cells * sizeof *cells);
    return settings->exported ? UVESC_OK : uvesc_loop_reset(loop, NULL, 0);
}

static int take_step(uvesc_loop *loop, const double *measured, int count,
                     const double *dt, double *theta, int n)
{
    if (!is_ready(loop) || measured == NULL || theta == NULL) return UVESC_NULL_POINTER;
    if (count != 1 + loop->settings->limits || n != loop->settings->inputs)
        return UVESC_WRONG_SIZE;
    Seeker view = view_of(loop);
    int code = law_command_step(&view, measured, dt);
    if (code >= 0) law_command_read(&view, UVESC_THETA, theta, n);
    return code;
}

int uvesc_loop_step(uvesc_loop *loop, const double *measured, int count, double *theta,
                    int n)
{
    return take_step(loop, measured, count, NULL, theta, n);
}

int uvesc_loop_step_dt(uvesc_loop *loop, const double *measured, int count, double dt,
                       double *theta, int n)
{
    return take_step(loop, measured, count, &dt, theta, n);
}

int uvesc_loop_read(uvesc_loop *loop, uvesc_quantity quantity, double *out, int n)
{
    if (!is_ready(loop) || out == NULL) return UVESC_NULL_POINTER;
    Seeker view = view_of(loop);
    return law_command_read(&view, (int)quantity, out, n);
}

int uvesc_loop_status(uvesc_loop *loop)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    Seeker view = view_of(loop);
    return law_command_status(&view);
}

int uvesc_loop_pause(uvesc_loop *loop)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    Seeker view = view_of(loop);
    law_command_pause(&view);
    return UVESC_OK;
}

int uvesc_loop_resume(uvesc_loop *loop)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    Seeker view = view_of(loop);
    law_command_resume(&view);
    return UVESC_OK;
}

int uvesc_loop_scan(uvesc_loop *loop)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    Seeker view = view_of(loop);
    return law_command_scan(&view);
}

int uvesc_loop_set_limit(uvesc_loop *loop, int index, double low, double high)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    Seeker view = view_of(loop);
    return law_command_limit(&view, index, low, high);
}

int uvesc_loop_reset(uvesc_loop *loop, const double *theta0, int n)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    const uvesc_settings *settings = loop->settings;
    if (theta0 != NULL && n != settings->inputs) return UVESC_WRONG_SIZE;
    Seeker view = view_of(loop);
    return law_command_restart(&view, settings->fresh, settings->cells, theta0);
}

int uvesc_loop_save(const uvesc_loop *loop, void *bytes, size_t size)
{
    if (!is_ready(loop) || bytes == NULL) return UVESC_NULL_POINTER;
    const uvesc_settings *settings = loop->settings;
    if (size < UVESC_SAVED_BYTES(settings->cells)) return UVESC_WRONG_SIZE;
    bytes_pack(bytes, settings->identity, loop->cells, settings->cells);
    return UVESC_OK;
}

int uvesc_loop_restore(uvesc_loop *loop, const void *bytes, size_t size)
{
    if (!is_ready(loop) || bytes == NULL) return UVESC_NULL_POINTER;
    const uvesc_settings *settings = loop->settings;
    int code = bytes_check(bytes, size, settings->identity, settings->cells);
    if (code == UVESC_OK) bytes_unpack(bytes, loop->cells, settings->cells);
    return code;
}
