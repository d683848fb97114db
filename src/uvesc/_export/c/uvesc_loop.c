/* The functions of uvesc_loop.h: check the arguments, then call the law. */

/* The law must see NaN and infinity, and round as Python's does. */
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) \
    || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__)                  \
    || defined(__NO_SIGNED_ZEROS__) || defined(_M_FP_FAST)
#error "uvesc needs exact arithmetic: compile this without -ffast-math or its parts"
#endif

/* Some compilers do not announce those parts, so turn them off. Fusing a multiply with
 * an add rounds differently too, and GCC's vectoriser fuses even when told not to. */
#if defined(__clang__)
#pragma clang diagnostic ignored "-Wunknown-pragmas"
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(precise, on)
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off", "no-tree-vectorize", "no-tree-slp-vectorize")
/* A table of jumps would keep a linker from dropping the kind of loop it is for. */
#pragma GCC optimize("no-jump-tables")
#if __GNUC__ < 12
#pragma GCC optimize("no-unsafe-math-optimizations")
#endif
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

#include "uvesc_loop.h"

#include "uvesc_bytes.h"

#ifdef UVESC_LEAN
#include "uvesc_uses.h"
#else
#define UVESC_USES (-1)
#endif

#define USES(part) ((UVESC_USES) & UVESC_PART_##part)
#define LAW_OUTPUTS(count) (USES(LIMITS) ? (count) : 1)
#define LAW_VARIABLES(count, inputs) (USES(CONTEXT) ? (count) : (inputs))
#define LAW_PLAIN(known) (USES(SPECIAL_INPUTS) ? (known) : 1)
#define LAW_FIXED_PACE(fixed) (USES(TIMING) ? (fixed) != 0 : 1)
#include "uvesc_law.h"

#if DBL_MANT_DIG != 53
#error "uvesc needs a double of 64 bits"
#endif

UVESC_REQUIRE_DOUBLE_CONSTANTS;

typedef struct uvesc_order {
    enum {
        ORDER_STEP,
        ORDER_READ,
        ORDER_STATUS,
        ORDER_PAUSE,
        ORDER_RESUME,
        ORDER_SCAN,
        ORDER_REPORT,
        ORDER_COMPARE,
        ORDER_LIMIT,
        ORDER_RESTART,
        ORDER_DERIVE,
        ORDER_MIGRATE
    } command;
    int index, count;
    const double *values, *dt;
    double *out;
    const Format2 *old;
} Order;

#if USES(PAPER)
#define KIND uvesc_loop_paper_kind
#define LAW(function) paper_##function
#include "uvesc_commands.h"
#endif

#if USES(ADAPTIVE) && !defined(UVESC_PAPER_ONLY)
#define KIND uvesc_loop_adaptive_kind
#define LAW(function) tuned_##function
#include "uvesc_commands.h"
#endif

static int is_ready(const uvesc_loop *loop)
{
    return loop != NULL && loop->settings != NULL && loop->cells != NULL;
}

static int obey(const uvesc_loop *loop, Order order)
{
    return is_ready(loop) ? loop->settings->kind(loop, &order) : UVESC_NULL_POINTER;
}

#include "uvesc_state.h"

int uvesc_loop_init(uvesc_loop *loop, const uvesc_settings *settings, double *cells,
                    size_t count)
{
    if (loop == NULL || settings == NULL || cells == NULL) return UVESC_NULL_POINTER;
    if (settings->layout != LAW_LAYOUT || settings->parts & ~(UVESC_USES))
        return UVESC_WRONG_VERSION;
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
    return obey(loop, (Order){.command = ORDER_STEP, .values = measured, .dt = dt,
                              .out = theta, .count = n});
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

static int report(uvesc_loop *loop, int context, const double *values, int count)
{
    if (values == NULL) return UVESC_NULL_POINTER;
    return obey(loop, (Order){.command = ORDER_REPORT, .index = context,
                              .values = values, .count = count});
}

int uvesc_loop_set_applied(uvesc_loop *loop, const double *applied, int n)
{
    return report(loop, 0, applied, n);
}

int uvesc_loop_set_context(uvesc_loop *loop, const double *context, int count)
{
    return report(loop, 1, context, count);
}

int uvesc_loop_read(uvesc_loop *loop, uvesc_quantity quantity, double *out, int n)
{
    if (out == NULL) return UVESC_NULL_POINTER;
    return obey(loop, (Order){.command = ORDER_READ, .index = (int)quantity, .out = out,
                              .count = n});
}

int uvesc_loop_status(uvesc_loop *loop)
{
    return obey(loop, (Order){.command = ORDER_STATUS});
}

int uvesc_loop_pause(uvesc_loop *loop)
{
    return obey(loop, (Order){.command = ORDER_PAUSE});
}

int uvesc_loop_resume(uvesc_loop *loop)
{
    return obey(loop, (Order){.command = ORDER_RESUME});
}

int uvesc_loop_scan(uvesc_loop *loop)
{
    return obey(loop, (Order){.command = ORDER_SCAN});
}

int uvesc_loop_compare(uvesc_loop *loop, const double *baseline, int n, double seconds)
{
    return obey(loop, (Order){.command = ORDER_COMPARE, .values = baseline, .count = n,
                              .dt = &seconds});
}

int uvesc_loop_set_limit(uvesc_loop *loop, int index, double low, double high)
{
    const double sides[] = {low, high};
    return obey(loop, (Order){.command = ORDER_LIMIT, .index = index, .values = sides});
}

int uvesc_loop_reset(uvesc_loop *loop, const double *theta0, int n)
{
    if (!is_ready(loop)) return UVESC_NULL_POINTER;
    if (theta0 != NULL && n != loop->settings->inputs) return UVESC_WRONG_SIZE;
    return obey(loop, (Order){.command = ORDER_RESTART, .values = theta0});
}

int uvesc_loop_save(const uvesc_loop *loop, void *bytes, size_t size)
{
    if (!is_ready(loop) || bytes == NULL) return UVESC_NULL_POINTER;
    const uvesc_settings *settings = loop->settings;
    if (size < UVESC_SAVED_BYTES(state_count(settings))) return UVESC_WRONG_SIZE;
    /* A caller may store all of its buffer, so none of that is left undefined. */
    memset(bytes, 0, size < settings->saved_bytes ? size : settings->saved_bytes);
    state_pack(loop, bytes, 0);
    return UVESC_OK;
}

static int restore_former(uvesc_loop *loop, const unsigned char *bytes, size_t size)
{
    Format2 old;
    int code = state_check_former(loop->settings, bytes, size, 0, &old);
    if (code != UVESC_OK) return code;
    if (!old.adaptive && bytes_get(bytes + 8, 4) != loop->settings->former_identity)
        return UVESC_OTHER_SETTINGS;
    state_migrate(loop, &old);
    return UVESC_OK;
}

int uvesc_loop_restore(uvesc_loop *loop, const void *bytes, size_t size)
{
    if (!is_ready(loop) || bytes == NULL) return UVESC_NULL_POINTER;
    if (bytes_are_former(bytes, size)) return restore_former(loop, bytes, size);
    int code = state_check(loop->settings, bytes, size, 0);
    if (code == UVESC_OK) state_unpack(loop, bytes, 0);
    return code;
}
