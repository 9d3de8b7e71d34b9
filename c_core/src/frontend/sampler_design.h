/* The set-up half of sampler.h, for the number format that was included before it. */
#ifndef ETABUS_SAMPLER_DESIGN_H
#define ETABUS_SAMPLER_DESIGN_H

#include "../arithmetic/oscillator.h"
#include "../estimator/setup.h"
#include "tuning.h"

/* A cycle and a sample as whole numbers, with the cycle under 2^30. Doubling is exact, so nothing is rounded at a usual
 * nominal frequency, and the frames never drift from their time. */
static void count_time(NAME(sampler_coefficients) * gains, const etabus_config *config, float samples)
{
    const bool whole = samples == (float)(uint32_t)samples;
    float cycle = whole ? samples : config->rate;
    float stride = whole ? 1 : config->nominal_hz;
    while (cycle < (float)(UINT32_C(1) << (UNIT - 1))) {
        cycle *= 2;
        stride *= 2;
    }
    gains->cycle = (uint32_t)cycle;
    gains->stride = (uint32_t)stride;
}

static NAME(repair_gains) design_repair(float limit, float mended, float weight, int format)
{
    return (NAME(repair_gains)){
        .limit = from_float(limit, format),
        .least_kink = from_float(weight * (float)LEAST_KINK, format),
        .unknown = from_float(1.3F * limit, format),
        .most = from_float(weight * mended, format),
        .most_owed = from_float(weight * mended * (float)MOST_OWED, format),
    };
}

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

    const float advance = ETABUS_FRAMES_A_CYCLE / times.samples;
    const float weight = is_pll(config) ? 1 : advance;
    NAME(sampler_coefficients)
    gains = {
        .window = times.window_blocks,
        .flagged = times.flagged_blocks,
        .mended = (uint32_t)larger(MENDED_SAMPLES, (float)MENDED_CYCLES * times.samples),
        .currents = is_pll(config) ? 0 : config->current_count,
        .turn = conjugate(oscillator((uint32_t)(4294967296.0F / times.samples))),
        .alpha = from_float(weight * 0.23570226F, UNIT), /* 1 / (3 root 2) */
        .beta = from_float(weight * 0.40824829F, UNIT),  /* 1 / root 6 */
        .advance = from_float(advance, UNIT),
        .voltage = design_repair((float)MOST_VOLTAGE_SAMPLE, (float)MENDED_VOLTAGE, weight, VOLT),
        .current = design_repair((float)MOST_CURRENT_SAMPLE, (float)MENDED_CURRENT, weight, AMP),
    };
    count_time(&gains, config, times.samples);
    count_channels(config, &gains.neighbors, &gains.currents);
    for (uint32_t b = 0; b < row_length(config); b++)
        gains.branches[config->branches[b].current] |= bit(b);
    *coefficients = gains;
    return ETABUS_OK;
}

#endif
