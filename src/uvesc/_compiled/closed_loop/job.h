/* What a driver hands to a kernel. No field depends on the number of lanes. */
#ifndef UVESC_JOB_H
#define UVESC_JOB_H

#include <stddef.h>
#include <stdint.h>

typedef double (*PlantFunction)(int n, double *theta, double t, void *data);

/* The parts of one run's plant that are not vectorised. */
typedef struct {
    PlantFunction function; /* NULL for a quadratic */
    void *data;
    double (*sense)(void *sensor, double y, int64_t step); /* NULL if ideal */
    void *sensor;
} Probe;

/* Arrays of shape (runs, samples, ...), from the job's first run on. */
typedef struct {
    int64_t every; /* 0 records nothing */
    ptrdiff_t samples;
    double *theta, *estimate, *y, *y_true, *u, *gradient, *inverse_hessian;
} Recording;

typedef struct {
    void *cells; /* `groups` blocks of `stride` vectors, then one spare block */
    ptrdiff_t stride;
    int groups, runs, n, features;
    int coupled, drifting, scored;
    int64_t start, stop; /* samples; number `last` is measured but takes no step */
    int64_t last;
    Probe *probes; /* one per run, or NULL for ideal quadratics */
    double *input; /* room for one theta */
    const int *abort; /* set by a plant that has failed */
    Recording recording;
} Job;

typedef struct {
    int lanes;
    void (*run)(Job *job);
} Kernel;

#endif
