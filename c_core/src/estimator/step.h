/* One step of the methods that track. A frame is blended or else supervised, and its step is then followed or else
 * judged. The first of each pair is the short path, and takes nearly every frame of a quiet grid. */
#ifndef ETABUS_STEP_H
#define ETABUS_STEP_H

#include "supervise.h"
#include "tracker.h"

/* For a frame that gives no step to go on from. Returns the flag. */
static APART uint32_t do_without(NAME(estimator) * self, reading_kind kind)
{
    const NAME(coefficients) *const gains = self->coefficients;
    NAME(tracker_state) *const state = &self->tracker;
    state->routine = 0;
    if (kind != READ_NOTHING) {
        /* If the source changed with no step, that may hide a jump. */
        if (kind == READ_DEAD || state->phase != STARTING)
            tracker_restart(self, gains->tracker.window_steps);
        self->gap = 0;
        return kind == READ_DEAD ? ETABUS_LOW_VOLTAGE : ETABUS_SETTLING;
    }
    if (state->phase != TRACKING || self->gap >= gains->bridge_steps) {
        tracker_restart(self, state->phase == TRACKING || state->coast == 0 ? 0 : state->coast - 1);
    } else { /* Predict across it. The next step will span the gap, so the level is not lost. */
        gate_doubt(&state->gate, most(gains->noise, state->noise), widest(state));
        take_in(state, surprise(self, (cplx){0, 0}));
        limit_speeds(self);
    }
    self->gap += self->gap < gains->bridge_steps ? 1U : 0U;
    return ETABUS_SETTLING;
}

/* Supervise a frame. Returns whether it gives a step. */
static APART bool take_frame(NAME(estimator) * self, const NAME(frame) * frame, reading *read)
{
    NAME(tracker_state) *const state = &self->tracker;
    supervise(self, frame, read);
    if (read->kind == READ_STEP && self->gap > 0 && state->phase != TRACKING)
        read->kind = READ_FIRST;
    if (read->kind != READ_STEP) {
        if (state->filling > 0) { /* nothing is lost */
            state->filling--;
            read->status = 0;
        }
        read->status |= do_without(self, read->kind);
        return false;
    }
    if (frame->discontinuity) {
        state->jump = state->phase == STARTING ? state->jump : 0;
        state->phase = STARTING;
        state->routine = 0;
        /* Two more: this step, and the one from the last frame that holds it. */
        state->coast = self->coefficients->tracker.ring_steps + 2;
    }
    return true;
}

/* Update the output, and return the flags. */
static INLINE uint32_t tracker_step(NAME(estimator) * self, const NAME(frame) * frame)
{
    cplx now;
    cplx before = {self->blend.before.re, self->blend.before.im};
    uint32_t status = 0;
    if (blend(self, frame, &now)) {
        copy(&self->blend.before, &now);
    } else {
        reading read;
        if (!take_frame(self, frame, &read))
            return read.status;
        copy(&now, &read.now);
        copy(&before, &read.before);
        status = read.status;
    }
    const cplx step = log_step(now, before);
    return follow(self, step) ? status : status | judge(self, step.re, step.im);
}

#endif
