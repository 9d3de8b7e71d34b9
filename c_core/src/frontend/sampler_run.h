/* The run-time half of sampler.h, for the number format that was included before it. */
#ifndef ETABUS_SAMPLER_RUN_H
#define ETABUS_SAMPLER_RUN_H

#include "filter.h"

etabus_error NAME(sampler_init)(NAME(sampler) * sampler, const NAME(sampler_coefficients) * coefficients,
                                NAME(channel) * channels, uint32_t channel_count)
{
    if (!sampler || !coefficients || !channels)
        return ETABUS_ERROR_NULL;
    const uint32_t window = coefficients->window;
    if ((window != 0 && window != WINDOW_P && window != WINDOW_M) ||
        coefficients->cycle / LEAST_SAMPLES < coefficients->stride || coefficients->stride == 0 ||
        coefficients->neighbors > ETABUS_MAX_NEIGHBORS || coefficients->currents > ETABUS_MAX_CURRENTS)
        return ETABUS_ERROR_COEFFICIENTS;
    const uint32_t count = 1 + coefficients->neighbors + coefficients->currents;
    if (channel_count < count)
        return ETABUS_ERROR_INDEX;
    for (uint32_t k = 0; k < count; k++)
        channels[k] = (NAME(channel)){.age = 0};
    /* The first sample ends the last block of a cycle in which everything was missing. */
    *sampler = (NAME(sampler)){
        .coefficients = coefficients, .channels = channels, .place = coefficients->cycle, .block = UINT32_MAX};
    return ETABUS_OK;
}

/* Go on to the next block, and return the share of it that has passed. The oscillator starts afresh from the count of
 * samples, so it cannot drift. */
static INLINE num next_block(NAME(sampler) * self)
{
    const uint32_t cycle = self->coefficients->cycle;
    self->place -= cycle;
    const num late = fraction_of(from_integer((int32_t)self->place, UNIT), from_integer((int32_t)cycle, UNIT));
    self->oscillator = conjugate(oscillator((++self->block << UNIT) + (uint32_t)to_integer(late, UNIT)));
    return late;
}

/* What the frame says of the local voltage when its samples were too large to use. */
static inline void mark_overrange(NAME(frame) * frame)
{
    frame->voltage = (cplx){K(MOST_VOLTAGE, VOLT), 0};
    frame->voltage_valid = true;
}

/* The first voltage that is live is the guide. Only its edges count, so a neighbor's trouble holds nothing up while
 * there is a local voltage. Returns whether it has one. */
static INLINE bool close_voltages(NAME(sampler) * self, num late)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    bool guided = false;
    bool edge = false;
    for (uint32_t k = 0; k <= gains->neighbors; k++) {
        NAME(channel) *const channel = &self->channels[k];
        channel_close(channel, gains->window, late);
        repair_block(channel, &gains->voltage);
        const cplx guide = guided ? (cplx){0, 0} : guide_of(channel->blocks);
        if (is_guide(channel, guide)) {
            guided = true;
            self->survey.age = k == self->guide ? self->survey.age : 0;
            self->guide = k;
            edge = survey_block(&self->survey, &guide);
        }
    }
    if (!guided)
        survey_forget(&self->survey);
    return edge;
}

/* A current is missing while its window holds two states of a breaker. */
static INLINE void close_currents(NAME(sampler) * self, num late, uint32_t open)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    for (uint32_t k = 0; k < gains->currents; k++) {
        NAME(channel) *const channel = &self->channels[1 + gains->neighbors + k];
        if (gains->branches[k] & (open ^ self->open))
            channel->age = 0;
        channel_close(channel, gains->window, late);
        repair_block(channel, &gains->current);
    }
    self->open = open;
}

static APART void make_frame(NAME(sampler) * self, num late, uint32_t open, NAME(frame) * frame)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    const bool edge = close_voltages(self, late);
    close_currents(self, late, open);
    self->passing = edge ? gains->flagged : self->passing - (self->passing > 0 ? 1U : 0U);

    filter taps;
    filter_design(&taps, gains->window, &self->survey);
    const NAME(channel) *channel = self->channels;
    frame->voltage_valid = filter_apply(&taps, gains->window, channel, &frame->voltage);
    if (!frame->voltage_valid && self->overrange)
        mark_overrange(frame);
    frame->neighbors_valid = frame->currents_valid = frame->currents_modelled = 0;
    for (uint32_t k = 0; k < gains->neighbors; k++)
        frame->neighbors_valid |= filter_apply(&taps, gains->window, ++channel, &frame->neighbor[k]) ? bit(k) : 0;
    for (uint32_t k = 0; k < gains->currents; k++)
        frame->currents_valid |= filter_apply(&taps, gains->window, ++channel, &frame->current[k]) ? bit(k) : 0;
    frame->branches_open = open;
    frame->discontinuity = self->passing > 0;
}

/* Returns whether the sample was measured and in range. */
static APART bool take(const NAME(sampler) * self, NAME(channel) * channel, const NAME(repair_gains) * gains,
                       const NAME(abc) * phases, bool valid)
{
    const bool usable = valid && is_in_range(phases, gains->limit);
    channel_add(channel,
                usable ? screen(channel, self, gains, clarke(self->coefficients, phases))
                       : mend(channel, self, gains, NULL),
                self->coefficients->advance);
    return usable;
}

static INLINE void take_all(NAME(sampler) * self, const NAME(sample) * sample)
{
    const NAME(sampler_coefficients) *const gains = self->coefficients;
    NAME(channel) *channel = self->channels;
    if (!take(self, channel, &gains->voltage, &sample->voltage, sample->voltage_valid))
        self->overrange = is_overrange(&sample->voltage, sample->voltage_valid);
    for (uint32_t k = 0; k < gains->neighbors; k++)
        (void)take(self, ++channel, &gains->voltage, &sample->neighbor[k], (sample->neighbors_valid & bit(k)) != 0);
    for (uint32_t k = 0; k < gains->currents; k++)
        (void)take(self, ++channel, &gains->current, &sample->current[k], (sample->currents_valid & bit(k)) != 0);
}

/* A PLL's frame: the local space vector in the turning frame, and nothing else. */
static INLINE void pass_through(const NAME(sampler) * self, const NAME(sample) * sample, NAME(frame) * frame)
{
    frame->neighbors_valid = frame->currents_valid = frame->currents_modelled = frame->branches_open = 0;
    frame->discontinuity = false;
    frame->voltage_valid = sample->voltage_valid && is_in_range(&sample->voltage, self->coefficients->voltage.limit);
    if (frame->voltage_valid)
        frame->voltage = turned(clarke(self->coefficients, &sample->voltage), self->oscillator);
    else if (is_overrange(&sample->voltage, sample->voltage_valid))
        mark_overrange(frame);
    else
        frame->voltage = (cplx){0, 0};
}

COMPACT bool NAME(sampler_step)(NAME(sampler) * sampler, const NAME(sample) * sample, NAME(frame) * frame)
{
    const NAME(sampler_coefficients) *const gains = sampler->coefficients;
    const bool block_ends = sampler->place >= gains->cycle;
    if (block_ends) {
        const num late = next_block(sampler);
        if (gains->window)
            make_frame(sampler, late, sample->branches_open, frame);
    }
    if (gains->window)
        take_all(sampler, sample);
    else
        pass_through(sampler, sample, frame);
    sampler->oscillator = turned(sampler->oscillator, gains->turn);
    sampler->place += ETABUS_FRAMES_A_CYCLE * gains->stride;
    return block_ends || !gains->window;
}

cplx NAME(sampler_phasor)(const NAME(sampler) * sampler, const NAME(frame) * frame, const NAME(estimate) * estimate)
{
    return sampler->coefficients->window ? frame->voltage : estimate->voltage;
}

#endif
