/* The set-up half of relay.h, for the number format that was included before it. */
#ifndef ETABUS_RELAY_DESIGN_H
#define ETABUS_RELAY_DESIGN_H

#include "etabus/relay.h"

#include "../estimator/setup.h"

static bool is_element(const etabus_element *element)
{
    return (uint32_t)element->kind <= ETABUS_ROCOF && element->pickup > 0 && element->pickup <= 2000 &&
           between(element->hysteresis, 0, element->pickup) && between(element->delay_s, 0, 1000) &&
           between(element->block_pu, 0, 2) && between(element->window_s, 0, 10);
}

static NAME(element_gains) design_element(const etabus_element *element, float rate)
{
    const float pickup = element->kind == ETABUS_UNDER_FREQUENCY ? -element->pickup : element->pickup;
    const int format = element->kind == ETABUS_ROCOF ? ACCEL : HERTZ;
    /* The oldest of n slots is from n - 1 strides and a step old to n strides. */
    const uint32_t steps = element->kind == ETABUS_ROCOF ? steps_in(element->window_s, rate, 0) : 0;
    const uint32_t stride = steps <= 16 ? 1 : (steps + 13) / 15;
    return (NAME(element_gains)){
        .kind = (uint32_t)element->kind,
        .delay_steps = steps_in(element->delay_s, rate, 0),
        .slots = steps == 0 ? 0 : (steps + stride - 2) / stride + 1,
        .stride = stride,
        .pickup = from_float(pickup, format),
        .dropout = from_float(larger(pickup - element->hysteresis, -2040), format),
        .block = from_float(element->block_pu * element->block_pu, GAIN),
    };
}

etabus_error NAME(relay_design)(NAME(relay_coefficients) * coefficients, const etabus_config *config,
                                const etabus_element *elements, uint32_t count)
{
    timing times;
    const etabus_error error = coefficients && (elements || !count) ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;
    if (count > ETABUS_MAX_ELEMENTS)
        return ETABUS_ERROR_ELEMENT;
    NAME(relay_coefficients)
    gains = {.count = count,
             .blind_steps = (uint32_t)(ETABUS_BLIND_MS / 1000.0F * times.rate + 0.05F),
             .rate = from_float(times.rate, RATE)};
    for (uint32_t k = 0; k < count; k++) {
        if (!is_element(&elements[k]))
            return ETABUS_ERROR_ELEMENT;
        gains.element[k] = design_element(&elements[k], times.rate);
    }
    *coefficients = gains;
    return ETABUS_OK;
}

#endif
