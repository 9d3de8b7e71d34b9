/* The test that tells a discontinuity of v, which has no frequency, from a change of eta.
 *
 * The gate is some times the noise, plus slack for motion that the tracker lags. Both learn from the innovations that
 * pass, so it cannot stay shut on a noisy, modulated or slipping voltage. Sizes are LOGs, and bandwidths UNITs. */
#ifndef ETABUS_GATE_H
#define ETABUS_GATE_H

#include "../arithmetic/arith.h"
#include "tuning.h"

/* A wide bandwidth predicts less well, so its innovations count for less. */
static inline num discounted(const NAME(tracker_gains) * gains, num innovation, num bandwidth)
{
    return innovation - share(innovation, share(bandwidth, gains->gate_gain));
}

static inline bool gate_passes(const NAME(gate) * gate, const NAME(tracker_gains) * gains, num innovation, num noise,
                               num bandwidth)
{
    return innovation < K(GATE_MOST, LOG) &&
           discounted(gains, innovation - gate->slack, bandwidth) <= most(noise, gate->unrest) * GATE;
}

/* From an innovation that passed. With nothing but noise, the unrest settles just under it. */
static inline void gate_learn(NAME(gate) * gate, const NAME(tracker_gains) * gains, num innovation, num bandwidth,
                              num learning)
{
    const num slack = most(share(innovation, K(SLACK_GAIN, UNIT)), gains->least_slack);
    gate->slack += share(slack - gate->slack, slack > gate->slack ? gains->slack_rise : K(SLACK_FALL, UNIT));
    gate->unrest += share(discounted(gains, share(innovation, K(0.8, UNIT)), bandwidth) - gate->unrest, learning);
}

/* A fault trips the gate twice. If it keeps tripping, it is too tight for this signal, and doubles until it holds. */
static inline void gate_trip(NAME(gate) * gate, const NAME(tracker_gains) * gains, num noise, uint32_t tick)
{
    gate->repeats = gate->wary_until - tick - 1 < gains->wary_steps ? gate->repeats + (gate->repeats < 2 ? 1U : 0U) : 0;
    gate->wary_until = tick + gains->wary_steps;
    if (gate->repeats == 2)
        gate->unrest = least(most(noise, gate->unrest) * 2, K(NOISE_MOST, LOG));
}

/* After a jump, eta moves fast for a while. */
static inline void gate_reopen(NAME(gate) * gate, const NAME(tracker_gains) * gains, num jump)
{
    gate->slack = least(jump + jump, gains->most_slack);
}

/* Each step without a measurement makes the prediction less sure. */
static inline void gate_doubt(NAME(gate) * gate, num noise, num bandwidth)
{
    gate->slack = least(gate->slack + share(noise * GATE, bandwidth), K(GATE_MOST, LOG));
}

#endif
