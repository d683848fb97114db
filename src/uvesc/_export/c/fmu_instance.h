/* One instance of the FMU: its memory, its log, and where its controller comes from. */

#include <stdarg.h>
#include <stdio.h>

/* The states of the standard's calling sequence that a synchronous FMU can be in.
 * There is none for errors: a call that fails changes nothing. */
enum { INSTANTIATED = 1, INITIALIZING = 2, STEP_MODE = 4, TERMINATED = 8 };
enum { ANYTIME = INSTANTIATED | INITIALIZING | STEP_MODE | TERMINATED };

/* The exported controller is an array of doubles: these, then its cells. */
enum {
    MODEL_LAYOUT,
    MODEL_INPUTS,
    MODEL_LIMITS,
    MODEL_FEATURES,
    MODEL_DT,
    MODEL_CELLS
};

/* So is all that an instance changes: these, the measurements, then the cells. */
enum {
    STATE_PHASE,
    STATE_TIME,
    STATE_STOP_TIME,
    STATE_ENABLE,
    STATE_SCAN,
    STATE_SCAN_BEFORE,
    STATE_MEASURED
};

typedef struct {
    fmi2CallbackFunctions host;
    const char *name;
    int logs_discards;
    double dt;
    uvesc_settings settings;
    uvesc_loop loop;
    size_t state_count;
    double *state;
    double *outputs; /* theta, then the estimate */
    double memory[];
} Instance;

/* Log why a call did not succeed, and return `status`. */
#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((format(printf, 4, 5)))
#endif
static fmi2Status fmu_report(const Instance *self, fmi2Status status,
                             const char *function, const char *format, ...)
{
    static const char *const categories[] = {
        "", "logStatusWarning", "logStatusDiscard", "logStatusError"};
    char text[400], escaped[2 * sizeof text], *end = escaped;
    va_list values;
    if (self->host.logger == NULL || (status == fmi2Discard && !self->logs_discards))
        return status;
    int start = snprintf(text, sizeof text, "%s: ", function);
    va_start(values, format);
    vsnprintf(text + start, sizeof text - (size_t)start, format, values);
    va_end(values);
    /* The logger takes % for a conversion, and # for the name of a variable. */
    for (const char *each = text; *each != '\0'; each++) {
        if (*each == '%' || *each == '#') *end++ = *each;
        *end++ = *each;
    }
    *end = '\0';
    self->host.logger(self->host.componentEnvironment, self->name, status,
                      categories[status], escaped);
    return status;
}

#define FMU_FAIL(self, ...) fmu_report(self, fmi2Error, __func__, __VA_ARGS__)

/* Say whether `function` may be called now, and log the reason if not. */
static int fmu_allows(const Instance *self, int phases, const char *function)
{
    if (self == NULL) return 0;
    int phase = (int)self->state[STATE_PHASE];
    if (phase & phases) return 1;
    fmu_report(self, fmi2Error, function, "not allowed %s",
               phase == INSTANTIATED   ? "before fmi2EnterInitializationMode"
               : phase == INITIALIZING ? "in Initialization Mode"
               : phase == STEP_MODE    ? "after fmi2ExitInitializationMode"
                                       : "after fmi2Terminate");
    return 0;
}

static const char *fmu_explain(int code)
{
    return code == UVESC_WRONG_SIZE       ? "is cut short"
           : code == UVESC_WRONG_VERSION  ? "is from another version of uvesc"
           : code == UVESC_OTHER_SETTINGS ? "belongs to an FMU with another GUID"
                                          : "is damaged";
}

static void fmu_restart(Instance *self)
{
    size_t head = self->state_count - self->settings.cells;
    memset(self->state, 0, head * sizeof(double));
    uvesc_loop_init(&self->loop, &self->settings, self->state + head,
                    self->settings.cells);
    self->state[STATE_PHASE] = INSTANTIATED;
    self->state[STATE_STOP_TIME] = INFINITY;
    self->state[STATE_ENABLE] = !(uvesc_loop_status(&self->loop) & UVESC_PAUSED);
}

/* Make an instance like `draft` from the packed model in `bytes`, or log why not. */
static Instance *fmu_create(const Instance *draft, const char *guid,
                            const unsigned char *bytes, size_t size)
{
    uint32_t identity = bytes_checksum((const unsigned char *)guid, strlen(guid));
    size_t count = size < UVESC_SAVED_BYTES(MODEL_CELLS)
                       ? MODEL_CELLS
                       : (size - UVESC_SAVED_BYTES(0)) / 8;
    double head[MODEL_CELLS];
    int code = bytes_check(bytes, size, identity, count);
    if (code == UVESC_OK) {
        bytes_unpack(bytes, head, MODEL_CELLS);
        if (head[MODEL_LAYOUT] != LAW_LAYOUT) code = UVESC_WRONG_VERSION;
    }
    if (code != UVESC_OK) {
        fmu_report(draft, fmi2Error, "fmi2Instantiate", "the controller %s",
                   fmu_explain(code));
        return NULL;
    }

    size_t n = (size_t)head[MODEL_INPUTS], limits = (size_t)head[MODEL_LIMITS];
    size_t cells = count - MODEL_CELLS;
    size_t state_count = STATE_MEASURED + 1 + limits + cells;
    size_t doubles = count + state_count + 2 * n, name_size = strlen(draft->name) + 1;
    Instance *self = draft->host.allocateMemory(
        1, sizeof(Instance) + doubles * sizeof(double) + name_size);
    if (self == NULL) {
        fmu_report(draft, fmi2Error, "fmi2Instantiate", "out of memory");
        return NULL;
    }
    *self = *draft;
    bytes_unpack(bytes, self->memory, count);
    self->name = memcpy(self->memory + doubles, draft->name, name_size);
    self->dt = head[MODEL_DT];
    self->settings = (uvesc_settings){
        .layout = LAW_LAYOUT,
        .identity = identity,
        .inputs = (int)n,
        .limits = (int)limits,
        .features = (int)head[MODEL_FEATURES],
        .cells = cells,
        .exported = self->memory + MODEL_CELLS,
    };
    self->state_count = state_count;
    self->state = self->memory + count;
    self->outputs = self->state + state_count;
    fmu_restart(self);
    return self;
}

#ifdef FMU_MODEL

static Instance *fmu_load(const Instance *draft, const char *guid, const char *uri)
{
    (void)uri;
    return fmu_create(draft, guid, FMU_MODEL, sizeof FMU_MODEL);
}

#else

#include "fmu_resources.h"

static Instance *fmu_load(const Instance *draft, const char *guid, const char *uri)
{
    size_t size = uvesc_read_resource(uri, NULL, 0);
    if (size == 0) {
        fmu_report(draft, fmi2Error, "fmi2Instantiate",
                   "cannot read controller.bin in fmuResourceLocation, which must be "
                   "the file: URI of the FMU's resources, and is %s",
                   uri == NULL ? "NULL" : uri);
        return NULL;
    }
    unsigned char *bytes = draft->host.allocateMemory(size, 1);
    if (bytes == NULL) {
        fmu_report(draft, fmi2Error, "fmi2Instantiate", "out of memory");
        return NULL;
    }
    Instance *self =
        fmu_create(draft, guid, bytes, uvesc_read_resource(uri, bytes, size));
    draft->host.freeMemory(bytes);
    return self;
}

#endif
