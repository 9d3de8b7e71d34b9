/* A method from the user's file in the estimator's place: starting it, and making a whole estimate of its answer. */
#ifndef CHAIN_CUSTOM_H
#define CHAIN_CUSTOM_H

#include <float.h>

#include "chain.h"

#define CUSTOM_TURN         6.2831853F
#define CUSTOM_MOST         1e6F /* of any value that is passed on */
#define CUSTOM_SLOPE_CYCLES 2    /* the time constant of a ROCOF that is worked out here */

/* What the method is told: behind the front end, a step on phasors sees four frames a cycle and no class. */
static inline void custom_configure(chain_custom *self, const etabus_config *config)
{
    etabus_config *const told = &self->config;
    *told = *config;
    for (uint32_t b = 0; b < config->branch_count; b++)
        self->branches[b] = config->branches[b];
    told->branches = self->branches;
    self->sampled = config->pmu_class != ETABUS_CLASS_NONE;
    self->frame_rate = self->sampled ? ETABUS_FRAMES_A_CYCLE * config->nominal_hz : config->rate;
    if (self->sampled && !self->sample) {
        const float delay = config->pmu_class == ETABUS_CLASS_P ? ETABUS_DELAY_CYCLES_P : ETABUS_DELAY_CYCLES_M;
        told->rate = self->frame_rate;
        told->window_s = 2 * delay / config->nominal_hz;
        told->pmu_class = ETABUS_CLASS_NONE;
    }
}

static inline etabus_error custom_start(chain_custom *self)
{
    self->given = (etabus_estimate_f32){.frequency_hz = self->config.nominal_hz};
    self->last = self->given;
    self->last.status = ETABUS_SETTLING;
    self->calls = 0;
    self->gives_rocof = false;
    return self->init ? self->init(&self->config) : ETABUS_OK;
}

static inline void custom_sample(chain_custom *self, const etabus_sample_f32 *sample)
{
    if (self->sample) {
        self->calls++;
        self->given.status = 0;
        self->sample(sample, &self->given);
    }
}

/* Keep a value within range, or flag that it is no number. */
static inline float custom_bounded(float value, uint32_t *status)
{
    if (value >= -CUSTOM_MOST && value <= CUSTOM_MOST)
        return value;
    const bool finite = value >= -FLT_MAX && value <= FLT_MAX;
    *status |= finite ? ETABUS_SATURATED : ETABUS_SATURATED | CHAIN_NOT_FINITE;
    return value > 0 ? CUSTOM_MOST : -CUSTOM_MOST;
}

static inline bool custom_is_set(float value)
{
    return value < 0 || value > 0;
}

/* The smoothed slope of the trusted frequencies. */
static inline float custom_slope(const chain_custom *self, const etabus_estimate_f32 *next)
{
    const etabus_estimate_f32 *const last = &self->last;
    if ((last->status | next->status) & ETABUS_UNTRUSTED)
        return last->rocof_hz_s;
    const float slope = (next->frequency_hz - last->frequency_hz) * self->frame_rate;
    const float steps = CUSTOM_SLOPE_CYCLES * self->frame_rate / self->config.nominal_hz;
    return last->rocof_hz_s + (slope - last->rocof_hz_s) / (1 + steps);
}

static inline void custom_frame(chain_custom *self, const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate)
{
    const etabus_estimate_f32 *const given = &self->given;
    if (self->config.pmu_class == ETABUS_CLASS_NONE) {
        const bool filling = self->sampled && self->calls == 0 && !frame->voltage_valid;
        self->given.status = filling ? ETABUS_SETTLING : 0;
        if (!filling) {
            self->calls++;
            self->step(frame, &self->given);
        }
    }
    etabus_estimate_f32 next = {.status = given->status & (CHAIN_NOT_FINITE - 1)};
    next.rho = custom_bounded(given->rho, &next.status);
    next.frequency_hz = custom_bounded(given->frequency_hz, &next.status);
    next.uncertainty_hz = custom_bounded(given->uncertainty_hz, &next.status);
    next.rocof_hz_s = custom_bounded(given->rocof_hz_s, &next.status);
    next.omega = CUSTOM_TURN * (next.frequency_hz - self->config.nominal_hz);
    next.voltage = frame->voltage_valid ? frame->voltage : self->last.voltage;
    if (self->config.pmu_class != ETABUS_CLASS_NONE) {
        self->phasor.re = custom_bounded(given->voltage.re, &next.status);
        self->phasor.im = custom_bounded(given->voltage.im, &next.status);
        next.status |= custom_is_set(self->phasor.re) || custom_is_set(self->phasor.im) ? CHAIN_OWN_PHASOR : 0;
    }
    self->gives_rocof = self->gives_rocof || custom_is_set(next.rocof_hz_s);
    if (!self->gives_rocof)
        next.rocof_hz_s = custom_slope(self, &next);
    *estimate = self->last = next;
}

#endif
