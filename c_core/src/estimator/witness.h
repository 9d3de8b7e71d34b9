/* The second stage: the local voltage and the row's, each as a step of ln v since the last frame.
 *
 * A witness that was absent gives its step since it was last seen, less what the others reported meanwhile. So a lost
 * frame loses no phase, and a change of witness causes no jump. */
#ifndef ETABUS_WITNESS_H
#define ETABUS_WITNESS_H

#include "../arithmetic/log_step.h"
#include "row.h"

typedef struct {
    bool present;
    bool live;    /* with enough voltage to measure */
    bool stepped; /* it was live when last seen, and that was not long ago */
    cplx voltage; /* VOLT */
    num square;   /* SQUARED: of its size */
    cplx step;    /* LOG */
} witness;

typedef struct {
    witness local, row;
    num spread;   /* GAIN: the noise of the row's voltage over that of the local one */
    cplx parting; /* LOG: the row's step less the local one, if both have one */
    cplx loading; /* LOG: i / (Y w), the share of the row's voltage that its current makes */
    bool sensed;  /* the current is evidence: it follows the row neither by a model nor by making it alone */
    bool changed; /* the row's branches are not those of its last reading */
    bool split;   /* the two are at different levels */
    uint32_t status;
} witnesses;

static REPEATED void testify(witness *self, const NAME(witness_state) * state, const cplx *now, const cplx *before)
{
    self->square = voltage_square(self->voltage);
    self->live = self->square >= K(LEAST_VOLTAGE * LEAST_VOLTAGE, SQUARED);
    self->stepped = self->stepped && state->memory > 0;
    if (self->stepped)
        self->step = cwrap(csub(log_step(now, before), state->missed));
}

/* A row whose admittances cancel, or whose voltage is out of range, is no witness. */
static INLINE bool solve_row(witnesses *seen, const row_sum *sum)
{
    const num admittance = lower(size(sum->admittance), UNIT - GAIN);
    const num least_admittance = share(sum->spread, K(1 / MOST_SPREAD, UNIT));
    if (admittance <= least_admittance)
        return false;
    seen->spread = scaled_fraction(least_admittance, admittance, K(MOST_SPREAD, GAIN));
    seen->row.voltage = cratio(sum->numerator, sum->admittance);
    const cplx loading = cratio(sum->current, sum->numerator);
    seen->loading = (cplx){lower(loading.re, UNIT - LOG), lower(loading.im, UNIT - LOG)};
    if (span(seen->loading) >= K(MOST_LOAD, LOG)) {
        seen->loading = (cplx){K(1, LOG), 0};
        seen->sensed = false;
    }
    return within(seen->row.voltage, K(MOST_VOLTAGE, VOLT));
}

static INLINE void form_witnesses(NAME(witnesses_state) * self, const NAME(coefficients) * gains,
                                  const NAME(frame) * frame, inputs admitted, bool suspected, witnesses *seen)
{
    seen->local.present = seen->local.stepped = admitted.local;
    seen->local.live = seen->row.live = false;
    if (admitted.local) {
        copy(&seen->local.voltage, &frame->voltage);
        testify(&seen->local, &self->local, &frame->voltage, &self->voltage);
        copy(&self->voltage, &frame->voltage);
    }

    seen->sensed = !frame->currents_modelled;
    row_reading row;
    read_row(&self->groups, &gains->row, frame, admitted, suspected, &row);
    seen->row.present = row.groups && solve_row(seen, &row.sum);
    seen->row.stepped = seen->row.present && row.stepped;
    if (seen->row.present)
        testify(&seen->row, &self->row, &row.now, &row.before);
    else if (row.groups)
        self->row.memory = 0;
    if (seen->local.stepped && seen->row.stepped)
        seen->parting = cwrap(csub(seen->row.step, seen->local.step));
    seen->changed = row.changed;
    seen->split = row.split;
    seen->status = row.status;
}

/* Tell a witness the step that was taken for true. */
static REPEATED void brief(NAME(witness_state) * self, const witness *own, cplx step, uint32_t bridge_steps)
{
    if (own->present) {
        self->missed = (cplx){0, 0};
        self->memory = own->live ? bridge_steps + 1 : 0;
    } else if (self->memory > 0) {
        self->missed = cwrap(cadd(self->missed, step));
        self->memory--;
    }
}

#endif
