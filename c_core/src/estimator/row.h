/* The bus's row of i = Y v, solved for the bus's own voltage: w = (i - sum of y_mutual v_neighbor) / sum of y_self.
 *
 * The row holds for any set of branches whose current is known, so it is kept in groups, one for each measured current.
 * Only steps of ln w are tracked, and the denominator drops out of those. Errors in line data and instrument ratios
 * therefore do nothing to a frequency that all buses share.
 *
 * The design scales the row so that the numerator of admitted inputs is under 4. */
#ifndef ETABUS_ROW_H
#define ETABUS_ROW_H

#include "admit.h"
#include "tuning.h"

/* One group, or the sum of several. */
typedef struct {
    cplx numerator, current; /* VOLT: the current is a part of the numerator */
    cplx admittance;         /* UNIT */
    num spread;              /* GAIN: the noise of the numerator over that of one input */
} row_sum;

/* The groups that are measured and in service, as one. */
typedef struct {
    uint32_t groups;
    row_sum sum;
    cplx now, before; /* VOLT: the numerator of those that were also in the last reading, now and then */
    bool stepped;     /* whether there are any such */
    bool changed;     /* the branches are not those of the last reading */
    bool split;       /* no group is at the level of the local voltage */
    uint32_t status;
} row_reading;

/* Sum the closed branches of a group. Returns the neighbors that they need. */
static INLINE uint32_t read_group(const NAME(row_gains) * gains, const NAME(group) * group, const NAME(frame) * frame,
                                  uint32_t admitted, row_sum *sum)
{
    wide re = 0;
    wide im = 0;
    uint32_t needed = 0;
    sum->admittance = (cplx){0, 0};
    for (const NAME(term) *term = gains->term + group->first; term < gains->term + group->end; term++) {
        if (term->branch & frame->branches_open)
            continue;
        needed |= bit(term->neighbor);
        if (admitted & bit(term->neighbor)) {
            re += real_product(frame->neighbor[term->neighbor], term->y_mutual);
            im += imaginary_product(frame->neighbor[term->neighbor], term->y_mutual);
            sum->admittance = cadd(sum->admittance, term->y_self);
        }
    }
    sum->numerator = (cplx){rough(re, UNIT), rough(im, UNIT)};
    /* With a branch open, the rest are taken for one neighbor's. */
    sum->spread = group->branches & frame->branches_open
                      ? size((cplx){gains->current_gain, lower(peak(sum->admittance), UNIT - GAIN)})
                      : group->spread;
    return needed;
}

static INLINE void add_current(row_sum *sum, const cplx *current, num gain)
{
    sum->current = (cplx){rounded(product(current->re, gain), AMP + GAIN - VOLT),
                          rounded(product(current->im, gain), AMP + GAIN - VOLT)};
    sum->numerator = cadd(sum->numerator, sum->current);
}

/* Whether a group is at the level of the local voltage. A residual that was there from the start, or that grows slowly,
 * is taken for an error in the line data. */
static INLINE bool is_level(NAME(group_state) * self, const NAME(row_gains) * gains, const row_sum *sum, cplx voltage,
                            bool learning)
{
    const num residual = peak(csub(sum->numerator, cshare(voltage, sum->admittance)));
    const num admittance = peak(sum->admittance);
    const num usual = self->usual < 0 ? residual : self->usual;
    const num excess = residual - gains->current_noise;
    if (excess > share(gains->most, admittance) || excess - usual - usual > share(gains->margin, admittance))
        return false;
    if (learning)
        self->usual = usual + share(residual - usual, gains->learning);
    return true;
}

/* A group that is off the level of the local voltage is set aside if another vouches for that voltage, and comes back
 * after a probation. If none vouches for it, the vote must decide. `suspected` is that vote's last word on it. */
static INLINE void read_row(NAME(row_state) * self, const NAME(row_gains) * gains, const NAME(frame) * frame,
                            inputs admitted, bool suspected, row_reading *row)
{
    row_sum sums[ETABUS_MAX_CURRENTS];
    uint32_t measured = 0;
    uint32_t level = 0;
    uint32_t switched = 0;
    row->status = 0;
    for (uint32_t g = 0; g < groups_in(gains); g++) {
        const NAME(group) *const group = &gains->group[g];
        const uint32_t needed = read_group(gains, group, frame, admitted.neighbors, &sums[g]);
        if (group->branches & (frame->branches_open ^ self->open))
            switched |= bit(g);
        if (needed && ((needed & ~admitted.neighbors) || !(admitted.currents & bit(g)))) {
            row->status = ETABUS_NEIGHBOR_LOST;
        } else if (needed) {
            add_current(&sums[g], &frame->current[group->current], gains->current_gain);
            measured |= bit(g);
            if (admitted.local && is_level(&self->group[g], gains, &sums[g], frame->voltage, !suspected))
                level |= bit(g);
        }
    }
    self->open = frame->branches_open;
    self->groups &= ~switched;

    const uint32_t outliers = level && !suspected ? measured & ~level : 0;
    row->groups = 0;
    row->sum.numerator = row->sum.current = row->sum.admittance = row->now = row->before = (cplx){0, 0};
    row->sum.spread = 0;
    for (uint32_t g = 0; g < groups_in(gains); g++) {
        NAME(group_state) *const group = &self->group[g];
        if (!(measured & bit(g)))
            continue;
        if (outliers & bit(g))
            group->probation = gains->probation_steps;
        else if (group->probation > 0 && (level & bit(g)))
            group->probation--;
        if (group->probation > 0) {
            row->status |= ETABUS_ROW_MISMATCH;
            continue;
        }
        if (self->groups & bit(g)) {
            row->now = cadd(row->now, sums[g].numerator);
            row->before = cadd(row->before, group->before);
        }
        copy(&group->before, &sums[g].numerator);
        row->sum.numerator = cadd(row->sum.numerator, sums[g].numerator);
        row->sum.current = cadd(row->sum.current, sums[g].current);
        row->sum.admittance = cadd(row->sum.admittance, sums[g].admittance);
        row->sum.spread = row->groups ? size((cplx){row->sum.spread, sums[g].spread}) : sums[g].spread;
        row->groups |= bit(g);
    }
    row->stepped = (row->groups & self->groups) != 0;
    row->changed = row->groups != self->groups;
    row->split = admitted.local && !(row->groups & level);
    if (row->groups)
        self->groups = row->groups;
}

#endif
