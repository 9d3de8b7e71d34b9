/* From any frame to the two phasors between which ln v has stepped, out of whichever of the local voltage and the row
 * can be believed. Both always come from the same sources, so a change of source causes no jump. */
#ifndef ETABUS_SUPERVISE_H
#define ETABUS_SUPERVISE_H

#include "blend.h"
#include "input.h"
#include "vt.h"

typedef enum {
    READ_STEP,    /* the step since the last frame that was not READ_NOTHING */
    READ_FIRST,   /* a voltage, but none before it to compare with */
    READ_NOTHING, /* no measurement */
    READ_DEAD     /* too little voltage */
} reading_kind;

typedef struct {
    cplx now, before; /* VOLT */
    reading_kind kind;
    uint32_t status;
} reading;

/* Take the step from the row alone, and return its noise. */
static inline num read_row(NAME(estimator) * self, row_frame *row, uint32_t groups, reading *read)
{
    const NAME(blend_state) *const blend = &self->blend;
    const num noise = self->coefficients->noise;
    groups &= self->row.before & ~row->switched;
    read->kind = READ_FIRST;
    if (!groups || (blend->released && groups != blend->groups))
        return noise;
    const row_part *const part = row_part_of(self, row, groups);
    if (part->spread >= K(MOST_SPREAD, GAIN))
        return noise;
    *read = (reading){part->now, blend->released ? blend->total : part->before, READ_STEP, read->status};
    return rough(product(noise, most(part->spread, K(1, GAIN))), GAIN);
}

static inline void supervise(NAME(estimator) * self, const NAME(frame) * frame, reading *read)
{
    const NAME(row_gains) *const gains = &self->coefficients->row;
    NAME(blend_state) *const blend = &self->blend;
    const uint32_t passed = self->tracker.tick - blend->tick;
    const num learning = gains->learning * (num)(passed < gains->patrol_steps ? passed : gains->patrol_steps);
    blend->tick = self->tracker.tick;
    blend->highest = 0;

    row_frame row;
    const uint32_t voltages = screen_voltages(self, frame, self->row.aside || blend->strained);
    row_read(gains, &self->row, frame, voltages, &row);
    if (row.switched)
        blend_gather(self);
    num voltage = voltages & LOCAL ? size(frame->voltage) : 0;
    const bool local = (voltages & LOCAL) && vt_supervise(self, &row, frame->voltage, voltage, learning);
    const uint32_t groups = row.measured & ~self->row.aside;
    read->status = (local ? 0 : ETABUS_LOCAL_LOST) | (row.lost ? ETABUS_NEIGHBOR_LOST : 0) |
                   (groups != row.measured ? ETABUS_ROW_MISMATCH : 0);
    if (local) {
        self->voltage = frame->voltage;
    } else if (groups) {
        self->voltage = row_part_of(self, &row, groups)->voltage;
        voltage = row.part.size;
    } else {
        self->row.before &= ~row.switched;
        read->kind = READ_NOTHING;
        read->status |= local_saturation(frame);
        return;
    }

    const bool live = voltage >= K(LEAST_VOLTAGE, VOLT);
    const bool usual = local && live && voltage < K(MOST_BLENDED, VOLT);
    const bool has_step = local && blend->has_before;
    num noise = self->coefficients->noise;
    read->kind = live ? READ_STEP : READ_DEAD;
    if (live && !has_step)
        noise = read_row(self, &row, groups, read);
    cplx level = self->voltage;
    if (usual && groups && !is_small(row_part_of(self, &row, groups)->now, share(voltage, K(WEAKEST_BLENDED, UNIT))))
        level = blend_anew(self, &row.part, level);
    else
        blend_none(blend);
    if (has_step) {
        read->now = level;
        read->before = blend->before;
    }
    blend->before = level;
    blend->has_before = local && live;
    blend->noise = least(divide(noise, voltage, LOG), K(NOISE_MOST, LOG));
    blend->quiet = blend->noise - share(blend->noise, share(blend->weight, K(BLEND_QUIET, UNIT)));
    row_remember(gains, &self->row, &row, live ? row.measured : 0);

    blend->released =
        usual && !read->status && blend->groups == groups && !blend->strained && voltage > K(1.2 * LEAST_VOLTAGE, VOLT);
    if (blend->released)
        blend_release(blend, self->voltage);
}

#endif
