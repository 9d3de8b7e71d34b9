/* The set-up half of device.h, for the number format that was included before it. */
#ifndef ETABUS_DEVICE_DESIGN_H
#define ETABUS_DEVICE_DESIGN_H

#include "etabus/device.h"

#include "outflow_design.h"

/* The exponent of the admittance, which is that of the power less 2. */
static float slope_of(etabus_device_kind kind, float gamma)
{
    static const float slopes[] = {[ETABUS_DEVICE_POWER] = -2, [ETABUS_DEVICE_CURRENT] = -1};
    return kind == ETABUS_DEVICE_VDL ? gamma - 2 : slopes[kind];
}

static bool is_law(const etabus_device_law *law)
{
    const float limit = (float)MOST_GAMMA;
    if (law->kind == ETABUS_DEVICE_VDL)
        return between(law->gamma_p, -limit, limit) && between(law->gamma_q, -limit, limit);
    return (uint32_t)law->kind < ETABUS_DEVICE_VDL;
}

/* The index that the unmetered branches share, or ETABUS_MAX_CURRENTS if there is not just one. */
static uint32_t unmetered_current(const etabus_config *config, etabus_sensors sensors)
{
    uint32_t current = ETABUS_MAX_CURRENTS;
    for (uint32_t b = 0; b < row_length(config); b++) {
        const etabus_branch *const branch = &config->branches[b];
        if (is_metered(sensors, branch))
            continue;
        if (current != ETABUS_MAX_CURRENTS && current != branch->current)
            return ETABUS_MAX_CURRENTS;
        current = branch->current;
    }
    return current;
}

etabus_error NAME(device_design)(NAME(device_coefficients) * coefficients, const etabus_config *config,
                                 etabus_sensors sensors, const etabus_device_law *law)
{
    timing times;
    etabus_error error = coefficients && law ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;
    const uint32_t current = unmetered_current(config, sensors);
    if (!is_law(law) || current == ETABUS_MAX_CURRENTS)
        return ETABUS_ERROR_DEVICE;

    NAME(device_coefficients)
    gains = {
        .current = current,
        .transit = law->kind == ETABUS_DEVICE_NONE,
        .window_steps = steps_in(times.window_s, times.rate, 0),
        .slope_g = from_float(slope_of(law->kind, law->gamma_p), GAIN),
        .slope_b = from_float(slope_of(law->kind, law->gamma_q), GAIN),
        .gate = from_float((float)LOAD_LEAST_GATE + (float)LOAD_GATE * config->noise, VOLT),
        .learning = from_float(1 / ((float)LOAD_S * times.rate), UNIT),
    };
    error = outflow_design(&gains.outflow, config, sensors);
    if (error == ETABUS_OK)
        *coefficients = gains;
    return error;
}

#endif
