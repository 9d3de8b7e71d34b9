/* The current that a device feeds into the bus: what the sensors measure, and the row of the unmetered branches.
 *
 * The design scales that row so that its admittances come to a third at most. */
#ifndef ETABUS_OUTFLOW_H
#define ETABUS_OUTFLOW_H

#include "etabus/sensors.h"

#include "../arithmetic/elementary.h"
#include "device_tuning.h"

typedef struct {
    cplx metered; /* AMP */
    cplx own;     /* UNIT: the sum of y_self over the closed unmetered branches */
    cplx mutual;  /* VOLT: and that of y_mutual v_neighbor */
} outflow;

static inline bool outflow_is_sound(const NAME(outflow_gains) * gains)
{
    if (gains->count > ETABUS_MAX_BRANCHES || !(gains->gain > 0))
        return false;
    for (uint32_t b = 0; b < gains->count; b++) {
        if (gains->unmetered[b].neighbor >= ETABUS_MAX_NEIGHBORS)
            return false;
    }
    return true;
}

/* False if an input is missing. A sensor whose branches are all open is not needed. */
static inline bool outflow_read(const NAME(outflow_gains) * gains, const NAME(frame) * frame, outflow *flow)
{
    *flow = (outflow){{0, 0}, {0, 0}, {0, 0}};
    const uint32_t sensors = gains->sensors.out | gains->sensors.in;
    for (uint32_t k = 0; k < ETABUS_MAX_CURRENTS && sensors >> k != 0; k++) {
        if (!(sensors & bit(k)) || (gains->branches[k] && !(gains->branches[k] & ~frame->branches_open)))
            continue;
        const cplx current = frame->current[k];
        if (!(frame->currents_valid & bit(k)) || !within(current, K(OUTFLOW_MOST_CURRENT, AMP)))
            return false;
        flow->metered = sum_of(flow->metered, gains->sensors.in & bit(k) ? (cplx){-current.re, -current.im} : current);
    }
    for (uint32_t b = 0; b < gains->count; b++) {
        const NAME(unmetered) *const branch = &gains->unmetered[b];
        if (branch->branch & frame->branches_open)
            continue;
        const cplx neighbor = frame->neighbor[branch->neighbor];
        if (!(frame->neighbors_valid & bit(branch->neighbor)) || !within(neighbor, K(OUTFLOW_MOST_VOLTAGE, VOLT)))
            return false;
        flow->own = cadd(flow->own, branch->y_self);
        flow->mutual = cadd(flow->mutual, cpart(neighbor, branch->y_mutual));
    }
    return true;
}

/* From a current on the row's scale, a VOLT, to an AMP. */
static inline cplx outflow_unscaled(const NAME(outflow_gains) * gains, cplx current)
{
    const inverse scale = invert(gains->gain);
    return (cplx){over(current.re, scale, AMP + GAIN - VOLT), over(current.im, scale, AMP + GAIN - VOLT)};
}

/* The whole current, as an AMP, given the bus's voltage. False if either is not to be had. */
static inline bool outflow_current(const NAME(outflow_gains) * gains, const NAME(frame) * frame, cplx voltage,
                                   cplx *current)
{
    outflow flow;
    if (!within(voltage, K(OUTFLOW_MOST_VOLTAGE, VOLT)) || !outflow_read(gains, frame, &flow))
        return false;
    *current = flow.metered;
    if (gains->count)
        *current = sum_of(*current, outflow_unscaled(gains, cadd(cpart(voltage, flow.own), flow.mutual)));
    return within(*current, K(OUTFLOW_MOST_CURRENT, AMP));
}

#endif
