/* The run-time half of sampler.h, for the number format that was included before it. */
#ifndef ETABUS_SAMPLER_RUN_H
#define ETABUS_SAMPLER_RUN_H

#include "channel.h"
#include "discontinuity.h"

etabus_error NAME(sampler_init)(NAME(sampler) * sampler, const NAME(sampler_coefficients) * coefficients,
                                NAME(channel) * channels, uint32_t channel_count)
{
    if (!sampler || !coefficients || !channels)
        return ETABUS_ERROR_NULL;
    const uint32_t window = coefficients->window;
    if ((window != 0 && window != WINDOW_P && window != WINDOW_M) || coefficients->samples < LEAST_SAMPLES ||
        coefficients->neighbors > ETABUS_MAX_NEIGHBORS || coefficients->currents > ETABUS_MAX_CURRENTS)
        return ETABUS_ERROR_COEFFICIENTS;
    const uint32_t count = 1 + coefficients->neighbors + coefficients->currents;
    if (channel_count < count)
        return ETABUS_ERROR_INDEX;
    for (uint32_t k = 0; k < count; k++)
        channels[k] = (NAME(channel)){.age = 0};
    /* The first sample ends the last block of a cycle in which everything was missing. */
    *sampler = (NAME(sampler)){
        .coefficients = coefficients, .channels = channels, .place = coefficients->samples, .block = UINT32_MAX};
    return ETABUS_OK;
}

/* Go on to the next block. A cycle's first is where the oscillator starts afresh. */
static INLINE void next_block(NAME(sampler) * self)
{
    self->place -= self->coefficients->samples;
    if (++self->block % ETABUS_FRAMES_A_CYCLE == 0)
        self->oscillator = (cplx){ONE, 0};
}

static INLINE void next_sample(NAME(sampler) * self, cplx oscillator, cplx turn)
{
    self->oscillator.re = narrow(real_product(oscillator, turn));
    self->oscillator.im = narrow(imaginary_product(oscillator, turn));
    self->place += ETABUS_FRAMES_A_CYCLE;
}

/* What the frame says of the local voltage when its samples were too large to use. */
static inline void mark_overrange(NAME(frame) * frame)
{
    frame->voltage = (cplx){K(MOST_VOLTAGE, VOLT), 0};
    frame->voltage_valid = true;
}

/* The neighbors' discontinuities count only when there is no local voltage to show them, so that a neighbor's trouble
 * holds nothing up. A current is missing while its window holds two states of a breaker. */
static APART void make_frame(NAME(sampler) * self, uint32_t open, NAME(frame) * frame)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    const num late = part(gains->advance, from_integer((int32_t)(self->place << (UNIT - 2)), UNIT));
    NAME(channel) *channel = self->channels;
    frame->voltage_valid = channel_close(channel, gains->window, late, &frame->voltage);
    frame->discontinuity = detector_block(channel, gains);
    const bool has_local =
        gains->neighbors && frame->voltage_valid && !within(frame->voltage, K(LEAST_VOLTAGE / 2, VOLT));
    if (!frame->voltage_valid && channel->overrange)
        mark_overrange(frame);

    frame->neighbors_valid = frame->currents_valid = frame->currents_modelled = 0;
    for (uint32_t k = 0; k < gains->neighbors; k++) {
        const bool valid = channel_close(++channel, gains->window, late, &frame->neighbor[k]);
        frame->neighbors_valid |= valid ? bit(k) : 0;
        if (detector_block(channel, gains) && valid && !has_local)
            frame->discontinuity = true;
    }
    for (uint32_t k = 0; k < gains->currents; k++) {
        channel++;
        if (gains->branches[k] & (open ^ self->open))
            channel->age = 0;
        frame->currents_valid |= channel_close(channel, gains->window, late, &frame->current[k]) ? bit(k) : 0;
    }
    frame->branches_open = self->open = open;
}

static INLINE void take_voltage(const NAME(sampler) * self, NAME(channel) * channel, const NAME(abc) * phases)
{
    const cplx vector = clarke(self->coefficients, phases);
    const cplx oscillator = {self->oscillator.re, self->oscillator.im};
    const num advance = self->coefficients->advance;
    detector_sample(&channel->detector, vector, self->coefficients->turn.re);
    channel_add(channel, vector, oscillator, advance);
}

static APART void take_any_voltage(const NAME(sampler) * self, NAME(channel) * channel, const NAME(abc) * phases,
                                   bool valid)
{
    if (valid && is_in_range(phases, K(MOST_VOLTAGE_SAMPLE, VOLT)))
        take_voltage(self, channel, phases);
    else
        channel_miss(channel, phases, valid);
}

static APART void take_row(const NAME(sampler) * self, const NAME(sample) * sample)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    NAME(channel) *channel = self->channels + 1;
    for (uint32_t k = 0; k < gains->neighbors; k++, channel++)
        take_any_voltage(self, channel, &sample->neighbor[k], (sample->neighbors_valid & bit(k)) != 0);
    for (uint32_t k = 0; k < gains->currents; k++, channel++) {
        if ((sample->currents_valid & bit(k)) && is_in_range(&sample->current[k], K(MOST_CURRENT_SAMPLE, AMP)))
            channel_add(channel, clarke(gains, &sample->current[k]), self->oscillator, gains->advance);
        else
            channel->age = 0;
    }
}

/* A PLL's frame: the local space vector in the turning frame, and nothing else. */
static APART void pass_through(const NAME(sampler) * self, const NAME(sample) * sample, NAME(frame) * frame)
{
    frame->neighbors_valid = frame->currents_valid = frame->currents_modelled = frame->branches_open = 0;
    frame->discontinuity = false;
    frame->voltage_valid = sample->voltage_valid && is_in_range(&sample->voltage, K(MOST_VOLTAGE_SAMPLE, VOLT));
    if (frame->voltage_valid) {
        frame->voltage = cpart(clarke(self->coefficients, &sample->voltage), self->oscillator);
        return;
    }
    frame->voltage = (cplx){0, 0};
    channel_miss(self->channels, &sample->voltage, sample->voltage_valid);
    if (self->channels->overrange)
        mark_overrange(frame);
}

static APART bool take_any(NAME(sampler) * self, const NAME(sample) * sample, NAME(frame) * frame)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    const bool block_ends = self->place >= gains->samples;
    if (block_ends) {
        next_block(self);
        if (gains->window)
            make_frame(self, sample->branches_open, frame);
    }
    if (gains->neighbors || gains->currents)
        take_row(self, sample);
    if (gains->window)
        take_any_voltage(self, self->channels, &sample->voltage, sample->voltage_valid);
    else
        pass_through(self, sample, frame);
    next_sample(self, (cplx){self->oscillator.re, self->oscillator.im}, (cplx){gains->turn.re, gains->turn.im});
    return block_ends || !gains->window;
}

COMPACT bool NAME(sampler_step)(NAME(sampler) * sampler, const NAME(sample) * sample, NAME(frame) * frame)
{
    const NAME(sampler_coefficients) *const gains = sampler->coefficients;
    const NAME(abc) *const phases = &sample->voltage;
    if (sampler->place >= gains->plain || !sample->voltage_valid ||
        !is_surely_small(phases->a, phases->b, phases->c, K(MOST_VOLTAGE_SAMPLE, VOLT)))
        return take_any(sampler, sample, frame);
    const cplx oscillator = {sampler->oscillator.re, sampler->oscillator.im};
    const cplx turn = {gains->turn.re, gains->turn.im};
    take_voltage(sampler, sampler->channels, phases);
    next_sample(sampler, oscillator, turn);
    return false;
}

cplx NAME(sampler_phasor)(const NAME(sampler) * sampler, const NAME(frame) * frame, const NAME(estimate) * estimate)
{
    if (!sampler->coefficients->window)
        return estimate->voltage;
    const num x = clamp(mul(estimate->omega, sampler->coefficients->droop, SPEED + TIME - UNIT), K(0.5, UNIT));
    const num square = part(x, x);
    const num boost = part(square, ONE + part(square, K(0.6, UNIT)));
    const cplx voltage = frame->voltage;
    return (cplx){add(voltage.re, part(voltage.re, boost)), add(voltage.im, part(voltage.im, boost))};
}

#endif
