/* An extremum seeking controller exported by uvesc: C99, no heap, no globals.
 *
 * Compile uvesc_loop.c and each controller's own file, and link the maths library.
 * A function returns UVESC_OK, or a negative code and has then changed nothing.
 * One thread or interrupt at a time may use a loop.
 */
#ifndef UVESC_LOOP_H
#define UVESC_LOOP_H

#include <stddef.h>
#include <stdint.h>

#include "uvesc_codes.h"

#ifdef __cplusplus
extern "C" {
#endif

#ifndef UVESC_LINKAGE
#define UVESC_LINKAGE
#endif

/* Why uvesc_loop_restore may refuse, besides UVESC_WRONG_SIZE and _VERSION. */
enum {
    UVESC_DAMAGED = -100,       /* not a saved state, or its checksum fails */
    UVESC_OTHER_SETTINGS = -101 /* saved by a controller with other settings */
};

typedef struct uvesc_settings uvesc_settings;

/* A running controller. All its state is in `cells`, which you provide. */
typedef struct {
    const uvesc_settings *settings;
    double *cells;
} uvesc_loop;

/* Private: the two kinds of loop, and cells that are saved in a row. */
struct uvesc_order;
typedef int uvesc_kind(const uvesc_loop *, const struct uvesc_order *);
UVESC_LINKAGE uvesc_kind uvesc_loop_paper_kind, uvesc_loop_adaptive_kind;
typedef struct {
    uint32_t first, count, step;
} uvesc_span;

/* Private: the parts of the library that only some controllers use. */
#define UVESC_PART_PAPER 1
#define UVESC_PART_ADAPTIVE 2
#define UVESC_PART_TIMING 4
#define UVESC_PART_LIMITS 8
#define UVESC_PART_CONTEXT 16
#define UVESC_PART_SPECIAL_INPUTS 32

/* Private: stops a file whose numbers would be rounded to floats. */
#define UVESC_REQUIRE_DOUBLE_CONSTANTS                                      \
    typedef char uvesc_compile_this_file_without_single_precision_constants \
        [sizeof(0.1) == sizeof(double) ? 1 : -1]

/* One exported controller. Its own header declares it, and gives its sizes. */
struct uvesc_settings {
    uint32_t layout, identity;
    int inputs, limits, features, parts;
    size_t cells;
    const double *exported; /* NULL unless it was running */
    const double *fresh;
    uvesc_kind *kind;
    const uvesc_span *spans;
    size_t span_count, saved_bytes;
    uint32_t former_identity, former_terms; /* of the bytes of version 0.2.0 */
};

/* Begin from the state that was exported, in `count` doubles that outlive the loop.
 * UVESC_WRONG_VERSION: the library is of another release, or too lean. */
UVESC_LINKAGE int uvesc_loop_init(uvesc_loop *loop, const uvesc_settings *settings,
                                  double *cells, size_t count);

/* Take y, followed by any limited outputs: `count` values, measured at the present
 * input. Write the n inputs to apply next. UVESC_SKIPPED: the values were not used. */
UVESC_LINKAGE int uvesc_loop_step(uvesc_loop *loop, const double *measured, int count,
                                  double *theta, int n);

/* The same, advancing the clock by dt seconds instead of the configured time. */
UVESC_LINKAGE int uvesc_loop_step_dt(uvesc_loop *loop, const double *measured,
                                     int count, double dt, double *theta, int n);

/* For the next step alone: what the actuators really held, with NaN where unknown; the
 * context. A controller that has a context skips a step without one. */
UVESC_LINKAGE int uvesc_loop_set_applied(uvesc_loop *loop, const double *applied,
                                         int n);
UVESC_LINKAGE int uvesc_loop_set_context(uvesc_loop *loop, const double *context,
                                         int count);

/* Copy a quantity into the n places of `out`. UVESC_THETA is the input to apply. */
UVESC_LINKAGE int uvesc_loop_read(uvesc_loop *loop, uvesc_quantity quantity,
                                  double *out, int n);

/* The status bits, or a negative code. */
UVESC_LINKAGE int uvesc_loop_status(uvesc_loop *loop);

/* Hold the estimate and ignore measurements; carry on. */
UVESC_LINKAGE int uvesc_loop_pause(uvesc_loop *loop);
UVESC_LINKAGE int uvesc_loop_resume(uvesc_loop *loop);

/* Survey the whole box during the next steps, then seek from the best point. */
UVESC_LINKAGE int uvesc_loop_scan(uvesc_loop *loop);

/* Alternate between the estimate and `baseline`, or the start if that is NULL, for this
 * many seconds, or if 0 until the answer is clear. Then read UVESC_COMPARISON. */
UVESC_LINKAGE int uvesc_loop_compare(uvesc_loop *loop, const double *baseline, int n,
                                     double seconds);

/* Move the limits of one limited output, counted from 0. An open side is infinite. */
UVESC_LINKAGE int uvesc_loop_set_limit(uvesc_loop *loop, int index, double low,
                                       double high);

/* Start again at t = 0: from the n values of `theta0`, or if NULL as configured.
 * Limits that were moved stay where they are. */
UVESC_LINKAGE int uvesc_loop_reset(uvesc_loop *loop, const double *theta0, int n);

/* Write the state to bytes, with a version and a checksum; continue from such bytes,
 * also those of an earlier uvesc. The controller's own NAME_SAVED_BYTES is a `size`
 * that serves for both. UVESC_SAVED_BYTES of its cells is enough for new bytes. */
#define UVESC_SAVED_BYTES(cells) (16 + 8 * (size_t)(cells))
UVESC_LINKAGE int uvesc_loop_save(const uvesc_loop *loop, void *bytes, size_t size);
UVESC_LINKAGE int uvesc_loop_restore(uvesc_loop *loop, const void *bytes, size_t size);

#ifdef __cplusplus
}
#endif

#endif
