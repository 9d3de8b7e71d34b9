/* Supervision of the local voltage transformer.
 *
 * When row and local voltage disagree, the row is the likelier culprit: it has more inputs, and a topology that can go
 * stale. The local voltage is blamed only for what a failed VT does: its magnitude goes far from the row's, while the
 * row's stays where it was and current still flows. */
#ifndef ETABUS_VT_H
#define ETABUS_VT_H

#include "row.h"

static inline bool is_near(num a, num reference, num fraction)
{
    return magnitude(a - reference) <= share(reference, fraction);
}

/* Whether to believe a local voltage of size `local`. The row is checked against it while it is believed. */
static inline bool vt_supervise(NAME(estimator) * self, row_frame *row, cplx voltage, num local, num learning)
{
    const NAME(row_gains) *const gains = &self->coefficients->row;
    NAME(vt_state) *const vt = &self->vt;
    const uint32_t witnesses = vt->witnesses & row->measured;
    if (self->blend.released && vt->witnesses == self->blend.groups)
        vt->voltage = size(self->voltage);
    if (vt->probation == 0) {
        const uint32_t agreeing = row_check(gains, &self->row, row, voltage, learning);
        if (agreeing & ~self->row.aside) {
            vt->witnesses = agreeing & ~self->row.aside;
            vt->voltage = local;
            vt->flow = row->flow;
            vt->alone = 0;
        } else if (!agreeing && witnesses && ++vt->alone > gains->probation_steps * VT_PATIENCE) {
            vt->witnesses = 0; /* they went wrong by themselves */
        }
        if (agreeing || !witnesses)
            return true;
    }

    const num remote = witnesses ? row_part_of(self, row, witnesses)->size : local;
    if (vt->probation > 0) {
        /* With no row to ask, a live voltage is the best there is, and gets its chance. */
        const bool plausible =
            witnesses ? is_near(local, remote, K(VT_RIGHT, UNIT)) || is_near(local, vt->voltage, K(VT_BACK, UNIT))
                      : local >= K(LEAST_VOLTAGE, VOLT);
        vt->probation = plausible ? vt->probation - 1 : gains->probation_steps;
        return false;
    }
    const bool switched_off = row->flow + gains->flow_noise < share(vt->flow, K(0.125, UNIT));
    if (switched_off || is_near(local, remote, K(VT_WRONG, UNIT)) || !is_near(remote, vt->voltage, K(VT_STEADY, UNIT)))
        return true;
    vt->probation = gains->probation_steps;
    vt->alone = 0;
    self->row.aside &= ~vt->witnesses;
    return false;
}

#endif
