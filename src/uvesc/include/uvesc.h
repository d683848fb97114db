/* Step a uvesc controller from C or C++. There is nothing to link against.
 *
 * Build the controller in Python and hand over `controller.capsule` or
 * `controller.ctypes`; the pointer is valid while that object, or the controller,
 * is alive. No function here allocates, blocks or needs the GIL, except
 * uvesc_from_capsule. One thread at a time may use a controller.
 */
#ifndef UVESC_H
#define UVESC_H

#include <stddef.h>

/* Later versions only add to the table below, so they serve this header too. */
#define UVESC_API_VERSION 1
#define UVESC_CAPSULE_NAME "uvesc.controller"

/* Return codes. A negative one leaves the controller and the output unchanged. */
enum {
    UVESC_OK = 0,
    UVESC_SKIPPED = 1,        /* y was not used: not finite, or paused */
    UVESC_NULL_POINTER = -1,
    UVESC_WRONG_VERSION = -2, /* the installed uvesc is older than this header */
    UVESC_WRONG_SIZE = -3,    /* n is not the number of inputs */
    UVESC_BAD_DT = -4,
    UVESC_CANNOT_SCAN = -5,
    UVESC_BAD_VALUE = -6
};

/* The bits of uvesc_status, as in uvesc.Status. */
enum {
    UVESC_APPROACHING = 1,
    UVESC_SLIDING = 2,
    UVESC_AT_BOUND = 4,
    UVESC_SAFEGUARD = 8,
    UVESC_HOLDING = 16,
    UVESC_PAUSED = 32,
    UVESC_NO_SIGNAL = 64,
    UVESC_SCANNING = 128,
    UVESC_AT_LIMIT = 256,
    UVESC_OVER_LIMIT = 512
};

/* What uvesc_read copies: n values, but one for UVESC_TIME. */
typedef enum {
    UVESC_THETA,
    UVESC_ESTIMATE,
    UVESC_U,
    UVESC_GRADIENT,
    UVESC_TIME
} uvesc_quantity;

typedef struct uvesc_controller uvesc_controller;

/* Private: the start of every controller. Use the functions below. */
typedef struct {
    int version;
    int inputs;
    int (*step)(uvesc_controller *, double y, const double *dt, double *theta, int n);
    int (*read)(uvesc_controller *, int quantity, double *out, int n);
    int (*status)(uvesc_controller *);
} uvesc_table_;

#define UVESC_TABLE_(controller) ((const uvesc_table_ *)(controller))

/* UVESC_OK if this header can drive the controller. Every function checks this. */
static inline int uvesc_check(const uvesc_controller *controller)
{
    if (controller == NULL) return UVESC_NULL_POINTER;
    if (UVESC_TABLE_(controller)->version < UVESC_API_VERSION)
        return UVESC_WRONG_VERSION;
    return UVESC_OK;
}

/* The number of inputs, or a negative code. */
static inline int uvesc_inputs(const uvesc_controller *controller)
{
    int code = uvesc_check(controller);
    return code ? code : UVESC_TABLE_(controller)->inputs;
}

/* Take the output measured at the present input; write the next n inputs. */
static inline int uvesc_step(uvesc_controller *controller, double y, double *theta,
                             int n)
{
    int code = uvesc_check(controller);
    return code ? code : UVESC_TABLE_(controller)->step(controller, y, NULL, theta, n);
}

/* The same, advancing the clock by dt seconds instead of the configured time. */
static inline int uvesc_step_dt(uvesc_controller *controller, double y, double dt,
                                double *theta, int n)
{
    int code = uvesc_check(controller);
    return code ? code : UVESC_TABLE_(controller)->step(controller, y, &dt, theta, n);
}

/* Copy a quantity into the n places of `out`. */
static inline int uvesc_read(uvesc_controller *controller, uvesc_quantity quantity,
                             double *out, int n)
{
    int code = uvesc_check(controller);
    return code ? code : UVESC_TABLE_(controller)->read(controller, quantity, out, n);
}

/* The status bits, or a negative code. */
static inline int uvesc_status(uvesc_controller *controller)
{
    int code = uvesc_check(controller);
    return code ? code : UVESC_TABLE_(controller)->status(controller);
}

#ifdef Py_PYTHON_H
/* The controller in `controller.capsule`, or NULL with a Python exception set. */
static inline uvesc_controller *uvesc_from_capsule(PyObject *capsule)
{
    uvesc_controller *controller;
    if (!PyCapsule_IsValid(capsule, UVESC_CAPSULE_NAME)) {
        PyErr_Format(PyExc_TypeError, "expected a Controller's capsule, got %R",
                     capsule);
        return NULL;
    }
    controller = (uvesc_controller *)PyCapsule_GetPointer(capsule, UVESC_CAPSULE_NAME);
    if (uvesc_check(controller) != UVESC_OK) {
        PyErr_Format(PyExc_ImportError,
                     "built for version %d of uvesc's C interface, but the installed "
                     "uvesc has version %d; upgrade uvesc or rebuild",
                     UVESC_API_VERSION, UVESC_TABLE_(controller)->version);
        return NULL;
    }
    return controller;
}
#endif

#endif
