/* The bus's row of i = Y v, solved for the bus's own voltage: w = (i - sum of y_mutual v_neighbor) / sum of y_self.
 *
 * The row holds for any set of branches whose current is known, so it is kept in groups, one for each measured current.
 * Only steps of ln w are used, and the denominator drops out of those. Errors in line data and instrument ratios
 * therefore do nothing to a frequency that all buses share.
 *
 * The design scales the row so that the numerator of sound inputs is under 2. Fixed point holds all others to that. */
#ifndef ETABUS_ROW_H
#define ETABUS_ROW_H

#include "../arithmetic/arith.h"
#include "tuning.h"

enum {
    NUMERATOR_BITS = VOLT + 1
};

static INLINE cplx numerator_sum(cplx a, cplx b)
{
    return (cplx){bounded(a.re + b.re, NUMERATOR_BITS), bounded(a.im + b.im, NUMERATOR_BITS)};
}

/* The size of a current, within root 2, as a FLOW. */
static INLINE num flow_of(const cplx *current)
{
    return magnitude(lower(current->re, AMP - FLOW)) + magnitude(lower(current->im, AMP - FLOW));
}

/* The current of a group, in the numerator's scale. */
static INLINE num scaled_current(wide current)
{
    return capped(current, AMP + GAIN - VOLT, NUMERATOR_BITS);
}

/* Some groups taken as one. */
typedef struct {
    uint32_t groups;
    cplx now, before; /* VOLT: their numerator */
    cplx voltage;     /* VOLT: w */
    num size;         /* VOLT: its size */
    num spread;       /* GAIN: its noise over that of one input */
} row_part;

/* The row in one frame. The masks have a bit for each group, and the arrays hold values for those that are `measured`.
 */
typedef struct {
    uint32_t measured, lost;
    uint32_t switched; /* by a breaker, since the last frame */
    num flow;          /* FLOW: the sizes of the measured currents together */
    row_part part;     /* the last that was asked for */
    struct {
        cplx numerator;  /* VOLT */
        cplx admittance; /* UNIT */
    } group[ETABUS_MAX_CURRENTS];
} row_frame;

/* `usable` is the mask of the neighbors that are. */
static inline void row_read(const NAME(row_gains) * gains, NAME(row_state) * state, const NAME(frame) * frame,
                            uint32_t usable, row_frame *row)
{
    const NAME(term) *term = gains->term;
    row->measured = row->lost = row->switched = row->part.groups = 0;
    row->flow = 0;
    for (uint32_t g = 0; g < gains->group_count; g++) {
        const NAME(group) *const group = &gains->group[g];
        cplx admittance = {0, 0};
        wide re = 0;
        wide im = 0;
        uint32_t needed = 0;
        for (const NAME(term) *const end = term + group->terms; term < end; term++) {
            if (!(term->branch & frame->branches_open)) {
                re += real_product(frame->neighbor[term->neighbor], term->y_mutual);
                im += imaginary_product(frame->neighbor[term->neighbor], term->y_mutual);
                admittance = cadd(admittance, term->y_self);
                needed |= bit(term->neighbor);
            }
        }
        if (group->branches & (frame->branches_open ^ state->open))
            row->switched |= bit(g);
        if (!needed)
            continue;
        const cplx *const current = &frame->current[group->current];
        if ((needed & ~usable) || !(frame->currents_valid & bit(group->current)) ||
            !within(*current, group->current_limit)) {
            row->lost |= bit(g);
            continue;
        }
        row->measured |= bit(g);
        row->flow += flow_of(current);
        row->group[g].admittance = admittance;
        row->group[g].numerator = numerator_sum((cplx){scaled_current(product(current->re, gains->current_gain)),
                                                       scaled_current(product(current->im, gains->current_gain))},
                                                (cplx){rough(re, UNIT), rough(im, UNIT)});
    }
    state->open = frame->branches_open;
}

/* Hold each group against the local voltage, and return those that agree with it now. A residual that was there from
 * the start is taken for an error in the line data. One that appears sets its group aside. `learning` is a UNIT. */
static inline uint32_t row_check(const NAME(row_gains) * gains, NAME(row_state) * state, const row_frame *row,
                                 cplx voltage, num learning)
{
    uint32_t agreeing = 0;
    for (uint32_t g = 0; g < gains->group_count; g++) {
        const uint32_t mask = bit(g);
        if (!(row->measured & mask))
            continue;
        NAME(group_state) *const group = &state->group[g];
        const num residual = peak(csub(row->group[g].numerator, cshare(voltage, row->group[g].admittance)));
        const num admittance = peak(row->group[g].admittance);
        const num usual = group->usual < 0 ? residual : group->usual;
        const num allowed = least(usual + share(gains->margin, admittance) - residual + usual,
                                  share(gains->most, admittance) - residual);
        if (allowed + gains->current_noise < 0) {
            group->probation = gains->probation_steps;
            state->aside |= mask;
            continue;
        }
        agreeing |= mask;
        if (!(state->aside & mask) || --group->probation == 0) {
            group->usual = usual + share(residual - usual, learning);
            state->aside &= ~mask;
        }
    }
    return agreeing;
}

/* The noise of a group's numerator, as a GAIN. With a branch open, the rest are taken for one neighbor's. */
static inline num spread_of(const NAME(estimator) * self, const row_frame *row, uint32_t g)
{
    const NAME(row_gains) *const gains = &self->coefficients->row;
    if (!(gains->group[g].branches & self->row.open))
        return gains->group[g].spread;
    return size((cplx){gains->current_gain, lower(peak(row->group[g].admittance), UNIT - GAIN)});
}

/* `groups` are measured, and not none. */
static APART const row_part *row_part_of(const NAME(estimator) * self, row_frame *row, uint32_t groups)
{
    row_part *const part = &row->part;
    if (part->groups == groups)
        return part;
    part->groups = groups;
    cplx now = {0, 0};
    cplx before = {0, 0};
    cplx admittance = {0, 0};
    num spread = 0;
    for (uint32_t g = 0; groups; g++, groups >>= 1) {
        if (groups & 1) {
            const num own = spread_of(self, row, g);
            now = numerator_sum(now, row->group[g].numerator);
            before = numerator_sum(before, self->row.group[g].before);
            admittance = cadd(admittance, row->group[g].admittance);
            spread = spread > 0 ? size((cplx){spread, own}) : own;
        }
    }
    part->now = now;
    part->before = before;
    part->spread = divide(spread, size(admittance), UNIT);
    part->voltage = cratio(now, admittance);
    if (!within(part->voltage, K(MOST_VOLTAGE, VOLT)))
        part->voltage = (cplx){K(MOST_VOLTAGE, VOLT), 0};
    part->size = size(part->voltage);
    return part;
}

static inline void row_remember(const NAME(row_gains) * gains, NAME(row_state) * state, const row_frame *row,
                                uint32_t groups)
{
    for (uint32_t g = 0; g < gains->group_count; g++) {
        if (groups & bit(g))
            state->group[g].before = row->group[g].numerator;
    }
    state->before = groups;
}

#endif
