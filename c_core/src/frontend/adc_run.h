/* The run-time half of adc.h, for the number format that was included before it. */
#ifndef ETABUS_ADC_RUN_H
#define ETABUS_ADC_RUN_H

#include "etabus/adc.h"

#include "../arithmetic/arith.h"
#include "adc_formats.h"

static inline num scaled(const NAME(adc_coefficients) * gains, const uint16_t *counts, uint32_t k)
{
    const num count = from_integer((int32_t)((counts[k] ^ gains->sign_bit) << COUNTS), COUNTS);
    return mul(count - gains->offset[k], gains->gain[k], COUNTS + FINER);
}

void NAME(adc_convert)(const NAME(adc_coefficients) * coefficients, const uint16_t *counts, NAME(abc) * phases)
{
    const num first = scaled(coefficients, counts, 0);
    if (coefficients->wiring == ETABUS_ONE_PHASE) {
        phases->a = add(first, first);
        phases->b = phases->c = -first;
        return;
    }
    const num second = scaled(coefficients, counts, 1);
    if (coefficients->wiring == ETABUS_LINE_TO_LINE) {
        /* The two are (a - b) / 3 and (b - c) / 3, and the phases sum to zero. */
        const num both = add(first, second);
        phases->a = add(both, first);
        phases->b = add(second, -first);
        phases->c = -add(both, second);
        return;
    }
    phases->a = first;
    phases->b = second;
    phases->c = scaled(coefficients, counts, 2);
}

#endif
