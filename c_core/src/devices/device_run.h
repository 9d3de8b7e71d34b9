/* The run-time half of device.h, for the number format that was included before it.
 *
 * While the row's voltage is near the local one, the load is learnt slowly. When they part, either the load has changed
 * or the VT has failed, and learning from a failed VT would hide it. So the load is left alone for a window, in which
 * the estimator can judge the VT, and is learnt afresh only if the VT is still believed then. */
#ifndef ETABUS_DEVICE_RUN_H
#define ETABUS_DEVICE_RUN_H

#include "load.h"

etabus_error NAME(device_init)(NAME(device) * device, const NAME(device_coefficients) * coefficients)
{
    if (!device || !coefficients)
        return ETABUS_ERROR_NULL;
    if (coefficients->current >= ETABUS_MAX_CURRENTS || !outflow_is_sound(&coefficients->outflow))
        return ETABUS_ERROR_COEFFICIENTS;
    *device = (NAME(device)){.coefficients = coefficients, .learning = K(0.5, UNIT), .known = coefficients->transit};
    return ETABUS_OK;
}

static void settle(NAME(device) * self, num level)
{
    self->level = level;
    self->doubt = 0;
    self->disturbed = false;
}

/* The gain falls as 1 / n, so the load starts as a plain mean. */
static void learn(NAME(device) * self, const norton *row, operating_point *local)
{
    cplx expected;
    if (!load_measure(row, local))
        return;
    const num anchor = log_of_level(local->level);
    if (!load_at(self, anchor - self->anchor, &expected))
        return;
    self->load = cadd(expected, cscale(csub(local->admittance, expected), self->learning));
    self->anchor = anchor;
    self->learning = most(part(self->learning, ONE - self->learning), self->coefficients->learning);
}

/* A VT that the estimator blames is believed all the same if it reads high and leaves far less load to explain: then
 * it has been mended, and the load was learnt while it read low. */
static bool learn_afresh(NAME(device) * self, const norton *row, operating_point *local, bool believed)
{
    if (!load_measure(row, local))
        return false;
    const bool mended = local->level > add(self->level, part(self->level, K(0.1, UNIT))) &&
                        size(local->admittance) < halved(size(self->load));
    if (!believed && !mended)
        return false;
    self->load = local->admittance;
    self->anchor = log_of_level(local->level);
    self->learning = K(0.5, UNIT);
    self->known = true;
    settle(self, local->level);
    return true;
}

/* An event at this bus moves the neighbors too, though by less. A failing VT does not. */
static bool is_disturbed(const NAME(device) * self, num remote, num local)
{
    const num echo = magnitude(remote - self->level);
    const num change = magnitude(local - self->level);
    return echo < change && echo > self->coefficients->gate + part(change, K(LOAD_ECHO, UNIT));
}

/* Whether the load is good for this frame. If so, `remote` is its operating point by the neighbors alone. */
static bool supervise(NAME(device) * self, const norton *row, const NAME(frame) * frame, bool believed,
                      operating_point *remote)
{
    const NAME(device_coefficients) *const gains = self->coefficients;
    const bool solved = self->known && load_solve(self, row, remote);
    if (!frame->voltage_valid || !within(frame->voltage, K(OUTFLOW_MOST_VOLTAGE, VOLT))) {
        if (solved)
            settle(self, remote->level);
        return solved;
    }

    operating_point local = {frame->voltage, {0, 0}, modulus_of(frame->voltage)};
    if (solved && within(csub(remote->voltage, local.voltage), gains->gate)) {
        settle(self, remote->level);
        if (believed)
            learn(self, row, &local);
        return true;
    }
    if (solved && self->level == 0)
        self->level = remote->level;
    const bool waiting = self->known && self->doubt < gains->window_steps + LOAD_PATIENCE;
    self->doubt += waiting ? 1U : 0U;
    if (solved)
        self->disturbed = (waiting || self->disturbed) && is_disturbed(self, remote->level, local.level);
    /* A frame without the current keeps the estimator from taking the new load for a step of the voltage. */
    if (!waiting && learn_afresh(self, row, &local, believed))
        return gains->transit && solved;
    return solved && !self->disturbed;
}

void NAME(device_step)(NAME(device) * device, NAME(frame) * frame, uint32_t status)
{
    const NAME(device_coefficients) *const gains = device->coefficients;
    frame->currents_valid &= ~bit(gains->current);
    frame->currents_modelled = bit(gains->current);
    outflow flow;
    const bool whole = outflow_read(&gains->outflow, frame, &flow);
    if (whole && frame->branches_open != device->open) {
        device->open = frame->branches_open;
        device->blind = gains->window_steps;
    }
    if (device->blind > 0) {
        device->blind--;
        return;
    }
    const cplx metered = {mul(flow.metered.re, gains->outflow.gain, AMP + GAIN - VOLT),
                          mul(flow.metered.im, gains->outflow.gain, AMP + GAIN - VOLT)};
    if (!whole || !within(metered, K(2, VOLT)))
        return;

    const norton row = {flow.own, csub((cplx){-metered.re, -metered.im}, flow.mutual)};
    operating_point remote = {{0, 0}, {0, 0}, 0};
    if (!supervise(device, &row, frame, !(status & ETABUS_LOCAL_LOST), &remote))
        return;
    const cplx load = gains->transit ? (cplx){0, 0} : cpart(remote.voltage, remote.admittance);
    const cplx drawn = sum_of(outflow_unscaled(&gains->outflow, load), flow.metered);
    frame->current[gains->current] = (cplx){-drawn.re, -drawn.im};
    frame->currents_valid |= bit(gains->current);
}

#endif
