/* Which of a frame's voltages can be believed: those that are marked valid, in range and not frozen. */
#ifndef ETABUS_INPUT_H
#define ETABUS_INPUT_H

#include "../arithmetic/arith.h"
#include "tuning.h"

#define LOCAL UINT32_C(0x80000000) /* beside the neighbors' bits */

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

typedef struct {
    uint32_t present, moved, leapt;
} motion;

static APART void look_at(motion *seen, uint32_t mask, const cplx *now, cplx *last, num leap)
{
    if (!within(*now, K(MOST_VOLTAGE, VOLT)))
        return;
    seen->present |= mask;
    if (now->re != last->re || now->im != last->im) {
        seen->moved |= mask;
        seen->leapt |= is_small(csub(*now, *last), leap) ? 0 : mask;
        copy(last, now);
    }
}

/* The inputs whose stillness is strange: they stopped in mid-turn, or they had noise and have long lost it. Coarse
 * data near nominal repeats now and then, and a test set's source never moves. */
static inline uint32_t strangely_still(NAME(stillness) * still, const motion *seen, uint32_t patience)
{
    const uint32_t stopped = seen->present & ~seen->moved;
    const uint32_t absent = ~seen->present;
    still->resting &= stopped;
    still->rest = still->resting ? still->rest + (still->rest < patience ? 1U : 0U) : 0;
    still->resting |= still->resting ? 0 : stopped & still->lively;
    const uint32_t strange = (stopped & still->brisk) | (still->rest == patience ? still->resting : 0);

    still->lively = (seen->moved & still->moved) | (still->lively & absent);
    still->moved = seen->moved | (still->moved & absent);
    still->brisk = (seen->leapt & still->leapt) | (still->brisk & absent);
    still->leapt = seen->leapt | (still->leapt & absent);
    return strange;
}

/* The voltages to use. One that repeats to the last bit may be frozen, but it takes more evidence to drop it: that the
 * row is `strained` against the local voltage, if there is one. Then it stays out until it moves. */
static inline uint32_t screen_voltages(NAME(estimator) * self, const NAME(frame) * frame, bool strained)
{
    const NAME(row_gains) *const gains = &self->coefficients->row;
    NAME(stillness) *const still = &self->stillness;
    motion seen = {0, 0, 0};
    if (self->blend.has_before)
        copy(&still->voltage, &self->voltage);
    if (frame->voltage_valid)
        look_at(&seen, LOCAL, &frame->voltage, &still->voltage, gains->leap);
    const uint32_t wanted = gains->neighbors & frame->neighbors_valid;
    for (uint32_t k = 0, mask = 1; mask <= wanted; k++, mask <<= 1) {
        if (wanted & mask)
            look_at(&seen, mask, &frame->neighbor[k], &still->neighbor[k], gains->leap);
    }

    const uint32_t stopped = seen.present & ~seen.moved;
    const uint32_t strange = strangely_still(still, &seen, gains->rest_steps) & ~LOCAL;
    const uint32_t lively = still->lively & seen.present;
    still->frozen &= ~seen.moved;
    if (!self->blend.has_before || ((lively & LOCAL) && strained))
        still->frozen |= strange;
    else if (stopped == LOCAL && lively && strained)
        still->frozen |= LOCAL;
    else if (stopped & LOCAL)
        still->frozen = 0;
    return seen.present & ~still->frozen;
}

#endif
