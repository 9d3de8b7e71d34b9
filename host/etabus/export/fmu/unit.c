/* The functions of FMI 2.0 for co-simulation, over model.h.
 *
 * To link several units into one program, define FMI2_FUNCTION_PREFIX for each, as the standard describes. */
#include <stdlib.h>
#include <string.h>

#include "fmi2Functions.h"
#include "model.h"

#define LONGEST_RUN_S 1e12 /* steps are counted in 64 bits */

typedef struct {
    model model;
    fmi2CallbackFunctions simulator;
    bool warned;
    char name[128];
} unit;

static fmi2Status tell(const unit *self, fmi2Status status, const char *text)
{
    const char *const category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
    if (self && self->simulator.logger)
        self->simulator.logger(self->simulator.componentEnvironment, self->name, status, category, "%s", text);
    return status;
}

/* Starting and ending */

FMI2_Export const char *fmi2GetTypesPlatform(void)
{
    return fmi2TypesPlatform;
}

FMI2_Export const char *fmi2GetVersion(void)
{
    return fmi2Version;
}

FMI2_Export fmi2Status fmi2Reset(fmi2Component component)
{
    unit *const self = component;
    if (!self)
        return fmi2Error;
    const char *const refusal = model_start(&self->model);
    self->warned = false;
    return refusal ? tell(self, fmi2Error, refusal) : fmi2OK;
}

FMI2_Export fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                                          const fmi2CallbackFunctions *simulator, fmi2Boolean visible,
                                          fmi2Boolean logging)
{
    (void)resources, (void)visible, (void)logging;
    unit *const self = name && guid && simulator ? calloc(1, sizeof *self) : NULL;
    if (!self)
        return NULL;
    memcpy(&self->simulator, simulator, sizeof *simulator); /* the standard makes its members constant */
    for (size_t k = 0; name[k] && k + 1 < sizeof self->name; k++)
        self->name[k] = name[k];
    if (type != fmi2CoSimulation)
        tell(self, fmi2Error, "this unit is for co-simulation only");
    else if (strcmp(guid, MODEL_GUID) != 0)
        tell(self, fmi2Error, "the model description is that of another unit; import the file again");
    else if (fmi2Reset(self) == fmi2OK)
        return self;
    free(self);
    return NULL;
}

FMI2_Export void fmi2FreeInstance(fmi2Component component)
{
    free(component);
}

FMI2_Export fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance, fmi2Real tolerance,
                                           fmi2Real start_s, fmi2Boolean has_stop, fmi2Real stop_s)
{
    (void)has_tolerance, (void)tolerance, (void)has_stop, (void)stop_s;
    unit *const self = component;
    if (!self)
        return fmi2Error;
    self->model.start_s = start_s;
    return fmi2OK;
}

/* Variables and steps */

/* The body of a function that gets or sets the variables of a type that has `end` of them. */
#define FOR_EACH_VARIABLE(end, statement)                                                                              \
    unit *const self = component;                                                                                      \
    for (size_t k = 0; k < count; k++) {                                                                               \
        if (!self || !references || !values || references[k] >= (end))                                                 \
            return tell(self, fmi2Error, "there is no such variable");                                                 \
        statement;                                                                                                     \
    }                                                                                                                  \
    return fmi2OK

FMI2_Export fmi2Status fmi2GetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                   fmi2Real values[])
{
    FOR_EACH_VARIABLE(MODEL_REALS, values[k] = self->model.reals[references[k]]);
}

FMI2_Export fmi2Status fmi2SetReal(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                   const fmi2Real values[])
{
    FOR_EACH_VARIABLE(MODEL_REALS, self->model.reals[references[k]] = values[k]);
}

FMI2_Export fmi2Status fmi2GetInteger(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                      fmi2Integer values[])
{
    FOR_EACH_VARIABLE(MODEL_INTEGERS, values[k] = self->model.integers[references[k]]);
}

FMI2_Export fmi2Status fmi2SetInteger(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                      const fmi2Integer values[])
{
    FOR_EACH_VARIABLE(MODEL_INTEGERS, self->model.integers[references[k]] = values[k]);
}

FMI2_Export fmi2Status fmi2DoStep(fmi2Component component, fmi2Real now_s, fmi2Real step_s, fmi2Boolean is_final)
{
    (void)is_final;
    unit *const self = component;
    if (!self || !(step_s >= 0 && now_s - self->model.start_s > -1 && now_s - self->model.start_s < LONGEST_RUN_S))
        return tell(self, fmi2Error, "the time or the communication step is out of range");
    if (model_advance(&self->model, now_s, step_s) == 0 || self->warned)
        return fmi2OK;
    self->warned = true;
    return tell(self, fmi2Warning, "inputs count as lost: the communication step must be at most " MODEL_STEP_TEXT);
}

/* States, for a simulator that takes a step back */

FMI2_Export fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *state)
{
    const unit *const self = component;
    if (!self || !state)
        return fmi2Error;
    if (!*state)
        *state = malloc(sizeof self->model);
    if (!*state)
        return tell(self, fmi2Error, "out of memory");
    memcpy(*state, &self->model, sizeof self->model);
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate state)
{
    unit *const self = component;
    if (!self || !state)
        return fmi2Error;
    memcpy(&self->model, state, sizeof self->model);
    return fmi2OK;
}

FMI2_Export fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *state)
{
    (void)component;
    if (state) {
        free(*state);
        *state = NULL;
    }
    return fmi2OK;
}

/* The standard asks for the rest too. They have nothing to do, or the model description does not offer them. */

#if defined(__GNUC__)
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif
#define ANSWER(answer, name, ...)                                                                                      \
    FMI2_Export fmi2Status name(__VA_ARGS__)                                                                           \
    {                                                                                                                  \
        return answer;                                                                                                 \
    }
#define NOT_OFFERED tell(c, fmi2Error, "this unit does not offer that function")
#define NONE        (n ? tell(c, fmi2Error, "this unit has no variable of that type") : fmi2OK)
typedef const fmi2ValueReference *refs;

ANSWER(fmi2OK, fmi2SetDebugLogging, fmi2Component c, fmi2Boolean on, size_t n, const fmi2String *categories)
ANSWER(fmi2OK, fmi2EnterInitializationMode, fmi2Component c)
ANSWER(fmi2OK, fmi2ExitInitializationMode, fmi2Component c)
ANSWER(fmi2OK, fmi2Terminate, fmi2Component c)
ANSWER(NONE, fmi2GetBoolean, fmi2Component c, refs r, size_t n, fmi2Boolean *values)
ANSWER(NONE, fmi2SetBoolean, fmi2Component c, refs r, size_t n, const fmi2Boolean *values)
ANSWER(NONE, fmi2GetString, fmi2Component c, refs r, size_t n, fmi2String *values)
ANSWER(NONE, fmi2SetString, fmi2Component c, refs r, size_t n, const fmi2String *values)
ANSWER(fmi2Discard, fmi2GetStatus, fmi2Component c, fmi2StatusKind kind, fmi2Status *value)
ANSWER(fmi2Discard, fmi2GetRealStatus, fmi2Component c, fmi2StatusKind kind, fmi2Real *value)
ANSWER(fmi2Discard, fmi2GetIntegerStatus, fmi2Component c, fmi2StatusKind kind, fmi2Integer *value)
ANSWER(fmi2Discard, fmi2GetBooleanStatus, fmi2Component c, fmi2StatusKind kind, fmi2Boolean *value)
ANSWER(fmi2Discard, fmi2GetStringStatus, fmi2Component c, fmi2StatusKind kind, fmi2String *value)
ANSWER(NOT_OFFERED, fmi2CancelStep, fmi2Component c)
ANSWER(NOT_OFFERED, fmi2SerializedFMUstateSize, fmi2Component c, fmi2FMUstate state, size_t *size)
ANSWER(NOT_OFFERED, fmi2SerializeFMUstate, fmi2Component c, fmi2FMUstate state, fmi2Byte *bytes, size_t size)
ANSWER(NOT_OFFERED, fmi2DeSerializeFMUstate, fmi2Component c, const fmi2Byte *bytes, size_t size, fmi2FMUstate *state)
ANSWER(NOT_OFFERED, fmi2GetDirectionalDerivative, fmi2Component c, refs unknowns, size_t n, refs knowns, size_t m,
       const fmi2Real *seeds, fmi2Real *values)
ANSWER(NOT_OFFERED, fmi2SetRealInputDerivatives, fmi2Component c, refs r, size_t n, const fmi2Integer *orders,
       const fmi2Real *values)
ANSWER(NOT_OFFERED, fmi2GetRealOutputDerivatives, fmi2Component c, refs r, size_t n, const fmi2Integer *orders,
       fmi2Real *values)
