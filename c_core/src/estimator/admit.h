/* The first stage: which inputs of a frame are measurements. They must be marked valid, in range and not frozen. */
#ifndef ETABUS_ADMIT_H
#define ETABUS_ADMIT_H

#include "../arithmetic/arith.h"
#include "ranges.h"

typedef struct {
    bool local;
    uint32_t neighbors; /* a bit for each neighbor */
    uint32_t currents;  /* a bit for each group of the row */
} inputs;

/* Saying the limit lets a compiler drop the loops where that is one. */
static INLINE uint32_t groups_in(const NAME(row_gains) * gains)
{
    return gains->group_count < ETABUS_MAX_CURRENTS ? gains->group_count : ETABUS_MAX_CURRENTS;
}

static INLINE bool has_local(const NAME(frame) * frame)
{
    return frame->voltage_valid && within(frame->voltage, K(MOST_VOLTAGE, VOLT));
}

/* The flag, if any, for a step that lacks the local voltage and has nothing in its place. */
static inline uint32_t local_saturation(const NAME(frame) * frame)
{
    const bool measured = frame->voltage_valid && is_number(frame->voltage.re) && is_number(frame->voltage.im);
    return measured && !has_local(frame) ? ETABUS_SATURATED : 0;
}

/* A real input has noise, so one that has long changed at every step and then repeats twice to the last bit is frozen.
 * Coarse data repeats too, but begins with a single repeat, after which it must prove lively again. Zero is a reading.
 */
static REPEATED bool is_measured(NAME(freeze_state) * self, const cplx *now, num limit, uint32_t lively_steps)
{
    if (!within(*now, limit))
        return false;
    if (now->re == self->last.re && now->im == self->last.im) {
        if (self->repeats < 2)
            self->repeats++;
        if (self->changes < lively_steps)
            self->changes = 0;
        return self->repeats < 2 || self->changes == 0 || (now->re == 0 && now->im == 0);
    }
    if (self->repeats == 1)
        self->changes = 0;
    else if (self->changes < lively_steps)
        self->changes++;
    self->repeats = 0;
    copy(&self->last, now);
    return true;
}

static INLINE inputs admit(NAME(admit_state) * self, const NAME(coefficients) * gains, const NAME(frame) * frame)
{
    const uint32_t lively = gains->lively_steps;
    inputs admitted = {false, 0, 0};
    admitted.local =
        frame->voltage_valid && is_measured(&self->voltage, &frame->voltage, K(MOST_VOLTAGE, VOLT), lively);
    for (uint32_t k = 0, left = gains->row.neighbors & frame->neighbors_valid; left; k++, left >>= 1) {
        if ((left & 1) && is_measured(&self->neighbor[k], &frame->neighbor[k], K(MOST_VOLTAGE, VOLT), lively))
            admitted.neighbors |= bit(k);
    }
    for (uint32_t g = 0; g < groups_in(&gains->row); g++) {
        const NAME(group) *const group = &gains->row.group[g];
        if ((frame->currents_valid & bit(group->current)) &&
            is_measured(&self->current[g], &frame->current[group->current], group->current_limit, lively))
            admitted.currents |= bit(g);
    }
    return admitted;
}

#endif
