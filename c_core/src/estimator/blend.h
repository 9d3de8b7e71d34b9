/* From the witnesses that the vote has left to one measurement for the tracker. */
#ifndef ETABUS_BLEND_H
#define ETABUS_BLEND_H

#include "vote.h"

/* The row's share in the step, by inverse variance. It gets less while its steps differ from the local ones by more
 * than the stated noise explains, as those of a noisy, late or drifting neighbor do. */
static INLINE num weight_of(const NAME(blend_state) * self, const NAME(blend_gains) * gains, num spread, num noise)
{
    const num expected = rough(product(noise, gains->step_noise), GAIN);
    const num fit = self->apart > expected ? fraction_of(expected, self->apart) : ONE;
    const num variance = capped(product(spread, spread), GAIN, GAIN + 6);
    return share(fraction_of(K(1, GAIN), K(1, GAIN) + variance), share(fit, fit));
}

/* The row may move the level only as far as noise can explain, so a row that goes wrong unnoticed does little harm. */
static INLINE void blend_steps(NAME(blend_state) * self, const NAME(blend_gains) * gains, const witnesses *seen,
                               measurement *taken)
{
    const num reach = taken->noise * (num)BLEND_REACH;
    const num apart = span(seen->parting);
    const bool explained = apart < reach * (num)CLEARLY;
    self->apart += share((explained ? apart : reach * (num)CLEARLY) - self->apart, gains->fading);
    if (!explained)
        return;
    const num weight = weight_of(self, gains, seen->spread, taken->noise);
    const cplx offset = cclamp(cadd(self->offset, seen->parting), reach);
    taken->step = cwrap(cadd(taken->step, cscale(csub(offset, self->offset), weight)));
    self->offset = offset;
    /* The noise falls by the root of 1 - weight, and this is its series. */
    taken->quiet = taken->noise - share(halved(taken->noise), weight + halved(share(weight, weight)));
}

static INLINE void blend(NAME(blend_state) * self, const NAME(coefficients) * gains, const witnesses *seen,
                         suspect blamed, cplx predicted, measurement *taken)
{
    const bool local = seen->local.present && blamed != LOCAL_VOLTAGE;
    const bool row = seen->row.present && (blamed == NOBODY || blamed == LOCAL_VOLTAGE);
    taken->status = seen->status | (local ? 0 : ETABUS_LOCAL_LOST) |
                    (seen->row.present && !row ? ETABUS_ROW_MISMATCH : 0) | (blamed == UNDECIDED ? ETABUS_SETTLING : 0);
    taken->kind = NOTHING;
    taken->step = predicted;
    taken->voltage.re = taken->voltage.im = taken->noise = taken->quiet = 0;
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
    const bool noisy = noise > share(voltage, K(MOST_NOISE, UNIT));
    taken->noise = taken->quiet = noisy ? K(MOST_NOISE, LOG) : lower(fraction_of(noise, voltage), UNIT - LOG);
    copy(&taken->step, &source->step);
    if (source == &seen->local && row && seen->row.stepped)
        blend_steps(self, &gains->blend, seen, taken);
}

#endif
