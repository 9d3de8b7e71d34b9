/* The local voltage and the row's, blended by inverse variance while both are sound.
 *
 * The row's numerator is brought to the local voltage by an impedance that is learnt. While the two then differ by no
 * more than noise, nothing can have gone wrong with either, so a frame needs no more than this file. Anything else is
 * for the supervision. */
#ifndef ETABUS_BLEND_H
#define ETABUS_BLEND_H

#include "row.h"

/* The row's level less the local one, which must be in range. */
static INLINE cplx offset_of(const NAME(blend_state) * state, cplx total, cplx voltage)
{
    return (cplx){capped(real_product(total, state->impedance), GAIN, NUMERATOR_BITS + 1) - voltage.re,
                  capped(imaginary_product(total, state->impedance), GAIN, NUMERATOR_BITS + 1) - voltage.im};
}

static INLINE cplx blended(const NAME(blend_state) * state, cplx voltage, cplx offset)
{
    return (cplx){voltage.re + share(offset.re, state->weight), voltage.im + share(offset.im, state->weight)};
}

/* The numerator of the whole row and its flow, for any bits. */
static INLINE cplx total_of(const NAME(estimator) * self, const NAME(frame) * frame, num *flow)
{
    const NAME(blend_state) *const state = &self->blend;
    const cplx *current = frame->current;
    cplx total = {0, 0};
    if (!state->currents)
        return total;
    const num gain = self->coefficients->row.current_gain;
    wide re = 0;
    wide im = 0;
    UNROLLED
    for (uint32_t k = 0; k < ETABUS_MAX_CURRENTS; k++) {
        if (k > 0 && state->currents >> k == 0)
            break;
        if (ETABUS_MAX_CURRENTS == 1 || (state->currents & bit(k))) {
            re += product(current[k].re, gain);
            im += product(current[k].im, gain);
            *flow = k == 0 ? flow_of(current) : *flow + flow_of(&current[k]);
        }
    }
    total = (cplx){scaled_current(re), scaled_current(im)};
    re = real_product(frame->neighbor[0], state->y_mutual[0]);
    im = imaginary_product(frame->neighbor[0], state->y_mutual[0]);
    UNROLLED
    for (uint32_t k = 1; k < ETABUS_MAX_NEIGHBORS; k++) {
        if (state->neighbors >> k == 0)
            break;
        const cplx v = frame->neighbor[k];
        re = re + product(v.re, state->y_mutual[k].re) - product(v.im, state->y_mutual[k].im);
        im = im + product(v.re, state->y_mutual[k].im) + product(v.im, state->y_mutual[k].re);
    }
    return numerator_sum(total, (cplx){rough(re, UNIT), rough(im, UNIT)});
}

/* Blend a frame into `now`, and return true, unless it needs supervision. */
static INLINE bool blend(NAME(estimator) * self, const NAME(frame) * frame, cplx *now)
{
    NAME(blend_state) *const state = &self->blend;
    const cplx voltage = frame->voltage;
    const num square = voltage_square(voltage);
    if (!(square < state->highest && square > state->lowest) || !frame->voltage_valid || frame->discontinuity ||
        ((state->neighbors & ~frame->neighbors_valid) | (state->currents & ~frame->currents_valid) |
         (self->row.open ^ frame->branches_open)))
        return false;
    num flow = 0;
    const cplx total = total_of(self, frame, &flow);
    const cplx offset = offset_of(state, total, voltage);
    if (!within(offset, state->reach)) {
        state->strained = true;
        return false;
    }
    self->vt.flow = flow;
    copy(&state->total, &total);
    copy(&self->voltage, &voltage);
    *now = blended(state, voltage, offset);
    return true;
}

/* Blend afresh. The voltage is moved only as far as noise can explain, so a row that goes wrong unnoticed does no more
 * harm than noise. */
static inline cplx blend_anew(NAME(estimator) * self, const row_part *part, cplx voltage)
{
    NAME(blend_state) *const state = &self->blend;
    const num spread = least(part->spread, K(MOST_BLENDED_SPREAD, GAIN));
    cplx offset = offset_of(state, part->now, voltage);
    state->strained = part->groups == state->groups && !within(offset, state->reach);
    if (part->groups != state->groups || !within(offset, 3 * state->reach))
        offset = (cplx){0, 0};
    state->groups = part->groups;
    state->total = part->now;
    state->weight = divide(K(1, GAIN), K(1, GAIN) + rough(product(spread, spread), GAIN), UNIT);
    state->reach = rough(product(self->coefficients->row.reach, most(spread, K(1, GAIN))), GAIN);
    offset = cclamp(offset, state->reach);
    const cplx level = cadd(voltage, offset);
    state->impedance = cratio((cplx){lower(level.re, UNIT - GAIN), lower(level.im, UNIT - GAIN)}, part->now);
    return blended(state, voltage, offset);
}

/* Leave the row out. */
static inline void blend_none(NAME(blend_state) * state)
{
    state->groups = 0;
    state->weight = state->impedance.re = state->impedance.im = 0;
    state->reach = K(MOST_VOLTAGE, VOLT);
    state->strained = false;
}

/* Let frames like this one, in which every closed branch was blended, pass without supervision. */
static inline void blend_release(NAME(blend_state) * state, cplx voltage)
{
    const num square = voltage_square(voltage);
    const num swing = share(square, K(PATROL_SWING, UNIT));
    state->lowest = square - swing;
    state->highest = square + swing;
}

/* Gather the branches that are closed now. */
static APART void blend_gather(NAME(estimator) * self)
{
    const NAME(row_gains) *const gains = &self->coefficients->row;
    NAME(blend_state) *const state = &self->blend;
    state->neighbors = state->currents = 0;
    for (uint32_t k = 0; k < ETABUS_MAX_NEIGHBORS; k++)
        state->y_mutual[k].re = state->y_mutual[k].im = 0;
    const NAME(term) *term = gains->term;
    for (const NAME(group) *group = gains->group; group < gains->group + gains->group_count; group++) {
        for (const NAME(term) *const end = term + group->terms; term < end; term++) {
            if (!(term->branch & self->row.open)) {
                state->y_mutual[term->neighbor].re += term->y_mutual.re;
                state->y_mutual[term->neighbor].im += term->y_mutual.im;
                state->neighbors |= bit(term->neighbor);
                state->currents |= bit(group->current);
            }
        }
    }
}

#endif
