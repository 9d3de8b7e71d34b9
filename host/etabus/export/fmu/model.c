#include "model.h"

#include <math.h>
#include <string.h>

#include "batch.h"
#include "settings.h"

#define DEGREES_A_RADIAN 57.29577951308232
#define MOST_LOST_S      2.0 /* the core has started again by then, so a longer gap is no different */

/* Each ends with a zero, since C has no empty arrays. */
static const uint32_t neighbors[] = {MODEL_NEIGHBORS}, currents[] = {MODEL_CURRENTS};
static const struct {
    uint32_t place, branches, currents, neighbors;
} breakers[] = {MODEL_BREAKERS};

const char *model_start(model *self)
{
    static const uint8_t configuration[] = {MODEL_CONFIGURATION};
    reader body = {.next = configuration, .left = sizeof configuration};
    settings wanted;
    uint8_t detail = 0;
    memset(self, 0, sizeof *self);
    if (settings_read(&wanted, &body, &detail) != ACCEPTED)
        return "the configuration is past the limits that the sources were built with";
    for (size_t k = MODEL_FIRST_BREAKER; k < MODEL_REALS; k++)
        self->reals[k] = 1;
    self->reals[REAL_frequency_hz] = MODEL_NOMINAL_HZ;
    self->integers[INTEGER_status] = ETABUS_SETTLING;
    const etabus_error error = MODEL_NUMERIC(chain_configure)(&self->chain, &wanted.chain);
    return error == ETABUS_OK ? NULL : etabus_error_text(error);
}

static void connect_inputs(batch *row, const double *reals)
{
    row->voltage = &reals[MODEL_VOLTAGE];
    for (size_t k = 0; neighbors[k]; k++)
        row->neighbor[k] = &reals[neighbors[k]];
    for (size_t k = 0; currents[k]; k++)
        row->current[k] = &reals[currents[k]];
    for (size_t k = 0; breakers[k].place; k++) {
        row->breaker[k] = &reals[breakers[k].place];
        row->breaker_branches[k] = breakers[k].branches;
        row->breaker_currents[k] = breakers[k].currents;
        row->breaker_neighbors[k] = breakers[k].neighbors;
    }
}

/* Whether the next step gives a row, and then the row's times. Samples give four rows a cycle. */
static bool stamp_row(model *self)
{
    const double t = self->start_s + (double)self->steps / MODEL_RATE;
#if MODEL_SAMPLES
    const int64_t quarters = (int64_t)ETABUS_FRAMES_A_CYCLE * MODEL_CYCLES;
    const int64_t row = self->steps * quarters / MODEL_SAMPLES;
    if (self->steps * quarters - row * MODEL_SAMPLES >= quarters)
        return false;
    const double due_s = self->start_s + (double)row / (ETABUS_FRAMES_A_CYCLE * MODEL_NOMINAL_HZ);
    self->reals[REAL_t_stamp] = MODEL_DELAY_S > 0 ? due_s - MODEL_DELAY_S : t;
#endif
    self->reals[REAL_t] = t;
    return true;
}

static void step(model *self, const double *inputs)
{
    double *const out = self->reals, phasor[2] = {0, 0};
    uint32_t decisions[3] = {0, 0, 0};
    uint8_t status = 0, rotor_status = 0;
    batch row = {
        .rho = &out[REAL_rho],
        .omega = &out[REAL_omega],
        .frequency_hz = &out[REAL_frequency_hz],
        .rocof_hz_s = &out[REAL_rocof_hz_s],
        .uncertainty_hz = &out[REAL_uncertainty_hz],
        .status = &status,
        .phasor = MODEL_SAMPLES ? phasor : NULL,
        .decisions = decisions,
        .gamma = MODEL_EXPONENTS ? &out[REAL_gamma_p] : NULL, /* and gamma_q after it */
        .rotor_hz = MODEL_MACHINE ? &out[REAL_rotor_hz] : NULL,
        .rotor_status = &rotor_status,
    };
    connect_inputs(&row, inputs);
    (MODEL_SAMPLES ? MODEL_NUMERIC(batch_run_samples) : MODEL_NUMERIC(batch_run))(&self->chain, &row, 1);
    if (stamp_row(self)) {
        out[REAL_v_mag] = hypot(phasor[0], phasor[1]);
        out[REAL_v_deg] = atan2(phasor[1], phasor[0]) * DEGREES_A_RADIAN;
        self->integers[INTEGER_status] = status;
        self->integers[INTEGER_pickup] = (int)decisions[0];
        self->integers[INTEGER_trip] = (int)decisions[1];
        self->integers[INTEGER_blocked] = (int)decisions[2];
        self->integers[INTEGER_rotor_status] = rotor_status;
    }
    self->steps++;
}

/* Inputs that were held over several steps would read as a frequency of exactly nominal, so they count as missing. */
static void lose(model *self, int64_t steps)
{
    const int64_t most = (int64_t)(MOST_LOST_S * MODEL_RATE), cycle = MODEL_SAMPLES ? MODEL_SAMPLES : 1;
    const int64_t skipped = steps > most ? (steps - most) / cycle * cycle : 0;
    double missing[MODEL_REALS];
    for (size_t k = 0; k < MODEL_REALS; k++)
        missing[k] = (double)NAN;
    self->steps += skipped;
    for (int64_t k = skipped; k < steps; k++)
        step(self, missing);
}

int64_t model_advance(model *self, double now_s, double step_s)
{
    /* A step falls to the communication point that is nearest to its time, so that rounding cannot move it. */
    const double reach = step_s * MODEL_RATE < 1 ? step_s * MODEL_RATE / 2 : 0.5;
    const int64_t lost = (int64_t)floor((now_s - self->start_s) * MODEL_RATE + reach) - self->steps;
    if (lost < 0)
        return 0;
    if (lost > 0)
        lose(self, lost);
    step(self, self->reals);
    return lost;
}
