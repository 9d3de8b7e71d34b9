/* The set-up half of adc.h, for the number format that was included before it. */
#ifndef ETABUS_ADC_DESIGN_H
#define ETABUS_ADC_DESIGN_H

#include "etabus/adc.h"

#include "../arithmetic/arith.h"
#include "adc_formats.h"

#define LEAST_GAIN        1e-6F /* pu a count */
#define MOST_VOLTAGE_GAIN 0.02F
#define MOST_CURRENT_GAIN 1.0F
#define SIGN_BIT          0x8000U
#define LAST_COUNT        65535.0F

static uint32_t inputs_of(etabus_wiring wiring)
{
    switch (wiring) {
    case ETABUS_THREE_PHASES:
        return 3;
    case ETABUS_ONE_PHASE:
        return 1;
    case ETABUS_LINE_TO_LINE:
        return 2;
    }
    return 0;
}

etabus_error NAME(adc_design)(NAME(adc_coefficients) * coefficients, const etabus_adc *adc)
{
    if (!coefficients || !adc)
        return ETABUS_ERROR_NULL;
    const uint32_t inputs = inputs_of(adc->wiring);
    if (inputs == 0)
        return ETABUS_ERROR_ADC;

    const float most_gain = adc->is_current ? MOST_CURRENT_GAIN : MOST_VOLTAGE_GAIN;
    const int format = (adc->is_current ? AMP : VOLT) + FINER;
    NAME(adc_coefficients) gains = {.wiring = (uint32_t)adc->wiring, .sign_bit = adc->is_signed ? SIGN_BIT : 0};
    for (uint32_t k = 0; k < inputs; k++) {
        const float gain = adc->input[k].gain;
        const float strength = gain < 0 ? -gain : gain;
        const float offset = adc->input[k].offset + (float)gains.sign_bit;
        if (!(strength >= LEAST_GAIN && strength <= most_gain && offset >= 0 && offset <= LAST_COUNT))
            return ETABUS_ERROR_ADC;
        gains.offset[k] = from_float(offset, COUNTS);
        gains.gain[k] = from_float(adc->wiring == ETABUS_LINE_TO_LINE ? gain / 3 : gain, format);
    }
    *coefficients = gains;
    return ETABUS_OK;
}

#endif
