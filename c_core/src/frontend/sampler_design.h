/* The set-up half of sampler.h, for the number format that was included before it. */
#ifndef ETABUS_SAMPLER_DESIGN_H
#define ETABUS_SAMPLER_DESIGN_H

#include "../arithmetic/oscillator.h"
#include "../estimator/setup.h"
#include "tuning.h"

etabus_error NAME(sampler_design)(NAME(sampler_coefficients) * coefficients, const etabus_config *config)
{
    timing times;
    const etabus_error error = coefficients ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;
    if (config->pmu_class == ETABUS_CLASS_NONE)
        return ETABUS_ERROR_CLASS;
    if (config->current_count > ETABUS_MAX_CURRENTS)
        return ETABUS_ERROR_INDEX;

    const float advance = ETABUS_FRAMES_A_CYCLE / (float)times.samples;
    const float weight = is_pll(config) ? 1 : advance;
    const bool droops = config->pmu_class == ETABUS_CLASS_P;
    NAME(sampler_coefficients)
    gains = {
        .samples = times.samples,
        .window = times.window_blocks,
        .currents = is_pll(config) ? 0 : config->current_count,
        .turn = conjugate(oscillator(UINT32_MAX / times.samples)),
        .alpha = from_float(weight * 0.23570226F, UNIT), /* 1 / (3 root 2) */
        .beta = from_float(weight * 0.40824829F, UNIT),  /* 1 / root 6 */
        .advance = from_float(advance, UNIT),
        .least_kink = from_float(weight * (float)LEAST_KINK, VOLT),
        .droop = from_float(droops ? 0.28867513F / config->nominal_hz : 0, TIME), /* a cycle over root 12 */
    };
    count_channels(config, &gains.neighbors, &gains.currents);
    for (uint32_t b = 0; b < row_length(config); b++)
        gains.branches[config->branches[b].current] |= bit(b);
    gains.plain = gains.window && !gains.neighbors && !gains.currents ? gains.samples : 0;
    *coefficients = gains;
    return ETABUS_OK;
}

#endif
