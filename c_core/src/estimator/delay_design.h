/* The set-up half of delay.h, for the number format that was included before it. */
#ifndef ETABUS_DELAY_DESIGN_H
#define ETABUS_DELAY_DESIGN_H

#include "etabus/delay.h"

#include "setup.h"

etabus_error NAME(delay_design)(NAME(delay_coefficients) * coefficients, const etabus_config *config,
                                const float *delay_s)
{
    timing times;
    const etabus_error error = coefficients && delay_s ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;
    if (row_length(config) == 0 || config->pmu_class != ETABUS_CLASS_NONE)
        return ETABUS_ERROR_DELAY;

    NAME(delay_coefficients) gains = {.steps = 0};
    count_channels(config, &gains.neighbors, &gains.currents);
    for (uint32_t k = 0; k < gains.neighbors; k++) {
        if (!between(delay_s[k], 0, ETABUS_MOST_DELAY_MS / 1000.0F))
            return ETABUS_ERROR_DELAY;
        gains.held[k] = (uint32_t)(delay_s[k] * times.rate + 0.5F);
        gains.steps = gains.held[k] > gains.steps ? gains.held[k] : gains.steps;
    }
    for (uint32_t k = 0; k < gains.neighbors; k++)
        gains.held[k] = gains.steps - gains.held[k];
    gains.seconds = from_float((float)gains.steps / times.rate, UNIT);
    *coefficients = gains;
    return ETABUS_OK;
}

#endif
