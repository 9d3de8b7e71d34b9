/* The set-up half of exponents.h, for the number format that was included before it. */
#ifndef ETABUS_EXPONENTS_DESIGN_H
#define ETABUS_EXPONENTS_DESIGN_H

#include "etabus/exponents.h"

#include "outflow_design.h"

etabus_error NAME(exponents_design)(NAME(exponents_coefficients) * coefficients, const etabus_config *config,
                                    etabus_sensors sensors)
{
    timing times;
    etabus_error error = coefficients ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;
    if (config->method != ETABUS_METHOD_ETA)
        return ETABUS_ERROR_SENSORS;
    NAME(exponents_coefficients) gains = {.block_steps = steps_in((float)GAMMA_BLOCK_S, times.rate, 1)};
    error = outflow_design(&gains.outflow, config, sensors);
    if (error != ETABUS_OK)
        return error;

    const float noise = larger(config->noise, (float)OUTFLOW_LEAST_NOISE);
    const float block_s = (float)gains.block_steps / times.rate;
    /* A triangular window makes the noise alike over three quarters of its length. */
    const float averaging = root(smaller(larger(0.75F * times.window_s, 1 / times.rate) / block_s, 1), 2);
    gains.voltage_noise = from_float(noise, UNIT);
    gains.current_noise = from_float(smaller(noise * outflow_spread(config, sensors), 50), AMP);
    gains.averaging = from_float(averaging, UNIT);
    gains.least_motion = from_float(larger((float)GAMMA_GATE * noise * averaging, (float)GAMMA_LEAST_MOTION), LN);
    gains.following = from_float(block_s / (float)GAMMA_MEAN_S, UNIT);
    gains.keeping = from_float(1 - block_s / (float)GAMMA_MEMORY_S, UNIT);
    *coefficients = gains;
    return ETABUS_OK;
}

#endif
