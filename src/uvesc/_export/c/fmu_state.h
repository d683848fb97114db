/* Getting, setting and serialising the state. An fmi2FMUstate is the packed bytes
 * themselves, so one from another FMU is recognised and refused. */

static size_t fmu_state_size(const Instance *self)
{
    return UVESC_SAVED_BYTES(self->state_count);
}

/* Say whether `bytes` are a state of this FMU, and log the reason if not. */
static int fmu_owns(const Instance *self, const void *bytes, size_t size,
                    const char *function)
{
    int code = bytes == NULL ? UVESC_NULL_POINTER
                             : bytes_check(bytes, size, self->settings.identity,
                                           self->state_count);
    if (code != UVESC_OK)
        fmu_report(self, fmi2Error, function, "the state %s",
                   bytes == NULL ? "is NULL" : fmu_explain(code));
    return code == UVESC_OK;
}

FMU_EXPORT fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *state)
{
    Instance *self = component;
    if (self == NULL) return fmi2Error;
    if (state == NULL) return FMU_FAIL(self, "FMUstate must not be NULL");
    if (*state == NULL) {
        *state = self->host.allocateMemory(fmu_state_size(self), 1);
        if (*state == NULL) return FMU_FAIL(self, "out of memory");
    } else if (!fmu_owns(self, *state, fmu_state_size(self), __func__)) {
        return fmi2Error;
    }
    bytes_pack(*state, self->settings.identity, self->state, self->state_count);
    return fmi2OK;
}

FMU_EXPORT fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate state)
{
    Instance *self = component;
    if (self == NULL || !fmu_owns(self, state, fmu_state_size(self), __func__))
        return fmi2Error;
    bytes_unpack(state, self->state, self->state_count);
    return fmi2OK;
}

FMU_EXPORT fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *state)
{
    Instance *self = component;
    if (self == NULL) return fmi2Error;
    if (state != NULL && *state != NULL) {
        self->host.freeMemory(*state);
        *state = NULL;
    }
    return fmi2OK;
}

FMU_EXPORT fmi2Status fmi2SerializedFMUstateSize(fmi2Component component,
                                                 fmi2FMUstate state, size_t *size)
{
    Instance *self = component;
    if (self == NULL || !fmu_owns(self, state, fmu_state_size(self), __func__))
        return fmi2Error;
    if (size == NULL) return FMU_FAIL(self, "size must not be NULL");
    *size = fmu_state_size(self);
    return fmi2OK;
}

FMU_EXPORT fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate state,
                                            fmi2Byte bytes[], size_t size)
{
    Instance *self = component;
    if (self == NULL || !fmu_owns(self, state, fmu_state_size(self), __func__))
        return fmi2Error;
    if (bytes == NULL || size < fmu_state_size(self))
        return FMU_FAIL(self, "serializedState must have room for %lu bytes",
                        (unsigned long)fmu_state_size(self));
    memcpy(bytes, state, fmu_state_size(self));
    return fmi2OK;
}

/* The standard gives *state no meaning on entry, so its memory is not reused. */
FMU_EXPORT fmi2Status fmi2DeSerializeFMUstate(fmi2Component component,
                                              const fmi2Byte bytes[], size_t size,
                                              fmi2FMUstate *state)
{
    Instance *self = component;
    if (self == NULL || !fmu_owns(self, bytes, size, __func__)) return fmi2Error;
    if (state == NULL) return FMU_FAIL(self, "FMUstate must not be NULL");
    void *copy = self->host.allocateMemory(fmu_state_size(self), 1);
    if (copy == NULL) return FMU_FAIL(self, "out of memory");
    *state = memcpy(copy, bytes, fmu_state_size(self));
    return fmi2OK;
}
