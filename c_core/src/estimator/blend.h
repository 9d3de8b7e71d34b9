/* From the witnesses that the vote has left to one measurement for the tracker. */
#ifndef ETABUS_BLEND_H
#define ETABUS_BLEND_H

#include "vote.h"

/* The row's share in the step, by inverse variance. It gets less while its steps differ from the local ones by more
 * than the stated noise explains, as those of a noisy, late or drifting neighbor do. */
static INLINE num weigh(NAME(blend_state) * self, const NAME(blend_gains) * gains, cplx apart, num spread, num noise)
{
    const num expected = rough(product(noise, gains->step_noise), GAIN);
    const num variance = rough(product(spread, spread), GAIN);
    self->apart += share(least(peak(apart), noise * (num)BLEND_REACH * 2) - self->apart, gains->fading);
    const num fit = fraction_of(expected, most(self->apart, expected));
    return share(fraction_of(K(1, GAIN), K(1, GAIN) + variance), share(fit, fit));
}

/* The row may move the level only as far as noise can explain, so a row that goes wrong unnoticed does little harm. */
static INLINE void blend_steps(NAME(blend_state) * self, const NAME(blend_gains) * gains, const witnesses *seen,
                               measurement *taken)
{
    const num spread = least(seen->spread, K(BLEND_REACH, GAIN));
    const cplx apart = cwrap(csub(seen->row.step, seen->local.step));
    const num weight = weigh(self, gains, apart, spread, taken->noise);
    const num reach = taken->noise * (num)BLEND_REACH;
    if (!within(apart, reach + reach))
        return;
    const cplx offset = cclamp(cadd(self->offset, apart), reach);
    taken->step = cadd(taken->step, cscale(csub(offset, self->offset), weight));
    taken->quiet = share(taken->noise, ONE - share(weight, K(0.5, UNIT) + share(weight, K(0.25, UNIT))));
    self->offset = offset;
}

static INLINE void blend(NAME(blend_state) * self, const NAME(coefficients) * gains, const witnesses *seen,
                         suspect blamed, measurement *taken)
{
    const bool local = seen->local.present && blamed != LOCAL_VOLTAGE;
    const bool row = seen->row.present && (blamed == NOBODY || blamed == LOCAL_VOLTAGE);
    taken->status = seen->status | (local ? 0 : ETABUS_LOCAL_LOST) |
                    (seen->row.present && !row ? ETABUS_ROW_MISMATCH : 0) | (blamed == UNDECIDED ? ETABUS_SETTLING : 0);
    taken->kind = NOTHING;
    if (!local && !row)
        return;

    const witness *const believed = local ? &seen->local : &seen->row;
    const witness *const source = !believed->stepped && row && seen->row.live ? &seen->row : believed;
    copy(&taken->voltage, &believed->voltage);
    taken->kind = !believed->live ? DEAD : source->stepped ? STEP : FIRST;
    if (taken->kind != STEP)
        return;

    const num noise = source == &seen->row ? times(gains->noise, most(seen->spread, K(1, GAIN))) : gains->noise;
    const num voltage = size(believed->voltage);
    taken->noise = taken->quiet =
        least(lower(fraction_of(least(noise, voltage), voltage), UNIT - LOG), K(MOST_NOISE, LOG));
    copy(&taken->step, &source->step);
    if (source == &seen->local && row && seen->row.stepped)
        blend_steps(self, &gains->blend, seen, taken);
}

#endif
