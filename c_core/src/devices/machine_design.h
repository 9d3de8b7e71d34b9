/* The set-up half of machine.h, for the number format that was included before it. */
#ifndef ETABUS_MACHINE_DESIGN_H
#define ETABUS_MACHINE_DESIGN_H

#include "etabus/machine.h"

#include "outflow_design.h"

etabus_error NAME(machine_design)(NAME(machine_coefficients) * coefficients, const etabus_config *config,
                                  etabus_sensors sensors, etabus_complex_f32 impedance)
{
    timing times;
    etabus_error error = coefficients ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;
    if (is_pll(config) || !between(impedance.re, 0, (float)MOST_IMPEDANCE) ||
        !between(impedance.im, 0, (float)MOST_IMPEDANCE) || impedance.im == 0)
        return ETABUS_ERROR_MACHINE;

    /* The branches carry the machine's current, whether or not the estimator's method reads them. */
    etabus_config own = *config;
    own.method = ETABUS_METHOD_ETA;
    if (sensors.in) { /* the machine as a bus by itself, out of which its current flows */
        own.branch_count = 0;
        sensors = (etabus_sensors){sensors.in, 0};
    }
    NAME(outflow_gains) outflow = {.count = 0};
    error = check_indexes(&own);
    if (error == ETABUS_OK)
        error = outflow_design(&outflow, &own, sensors);
    if (error != ETABUS_OK)
        return error;

    const float spread = outflow_spread(&own, sensors);
    own.noise = smaller(config->noise * root(1 + square_of(impedance) * spread * spread, 2), 0.1F);
    own.method = ETABUS_METHOD_LOCAL;
    error = NAME(design)(&coefficients->tracker, &own);
    if (error != ETABUS_OK)
        return error;
    coefficients->impedance = (cplx){from_float(impedance.re, GAIN), from_float(impedance.im, GAIN)};
    coefficients->outflow = outflow;
    return ETABUS_OK;
}

#endif
