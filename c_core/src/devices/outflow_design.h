/* The set-up half of outflow.h. */
#ifndef ETABUS_OUTFLOW_DESIGN_H
#define ETABUS_OUTFLOW_DESIGN_H

#include "etabus/sensors.h"

#include "../arithmetic/elementary.h"
#include "../estimator/setup.h"
#include "device_tuning.h"

static inline float square_of(etabus_complex_f32 a)
{
    return a.re * a.re + a.im * a.im;
}

static inline bool is_metered(etabus_sensors sensors, const etabus_branch *branch)
{
    return ((sensors.out | sensors.in) & bit(branch->current)) != 0;
}

/* How many times the noise of one input is in the whole current, with every breaker closed. */
static inline float outflow_spread(const etabus_config *config, etabus_sensors sensors)
{
    etabus_complex_f32 own = {0, 0};
    float variance = 0;
    for (uint32_t k = 0; k < ETABUS_MAX_CURRENTS; k++)
        variance += (sensors.out | sensors.in) & bit(k) ? 1.0F : 0.0F;
    for (uint32_t b = 0; b < row_length(config); b++) {
        const etabus_branch *const branch = &config->branches[b];
        if (!is_metered(sensors, branch)) {
            own = (etabus_complex_f32){own.re + branch->y_self.re, own.im + branch->y_self.im};
            variance += square_of(branch->y_mutual);
        }
    }
    return root(variance + square_of(own), 2);
}

/* For a configuration that check_config() has passed, and `gains` that are all zero. */
static inline etabus_error outflow_design(NAME(outflow_gains) * gains, const etabus_config *config,
                                          etabus_sensors sensors)
{
    float total = 0;
    for (uint32_t b = 0; b < row_length(config); b++) {
        const etabus_branch *const branch = &config->branches[b];
        const float own = square_of(branch->y_self);
        const float mutual = square_of(branch->y_mutual);
        if (!between(own, 1e-24F, 1e24F) || !between(mutual, 1e-24F, 1e24F))
            return ETABUS_ERROR_ADMITTANCE;
        total += is_metered(sensors, branch) ? 0 : root(larger(own, mutual), 2);
    }
    const uint32_t all = sensors.out | sensors.in;
    if ((sensors.out & sensors.in) || all >> (ETABUS_MAX_CURRENTS - 1) > 1 || (all == 0 && total == 0))
        return ETABUS_ERROR_SENSORS;
    const float gain = total > 0 ? 1 / (3 * total) : 1;
    if (total > 0 && total < WEAKEST_ROW)
        return ETABUS_ERROR_RANGE;
    if (total > (float)OUTFLOW_MOST_ROW)
        return ETABUS_ERROR_SENSORS;

    gains->sensors = sensors;
    gains->gain = from_float(gain, GAIN);
    for (uint32_t b = 0; b < row_length(config); b++) {
        const etabus_branch *const branch = &config->branches[b];
        if (is_metered(sensors, branch)) {
            gains->branches[branch->current] |= bit(b);
            continue;
        }
        gains->unmetered[gains->count++] = (NAME(unmetered)){
            branch->neighbor,
            bit(b),
            {from_float(branch->y_self.re * gain, UNIT), from_float(branch->y_self.im * gain, UNIT)},
            {from_float(branch->y_mutual.re * gain, UNIT), from_float(branch->y_mutual.im * gain, UNIT)},
        };
    }
    return ETABUS_OK;
}

#endif
