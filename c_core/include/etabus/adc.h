/* From a converter's counts to the samples of sampler.h.
 *
 * Design one set of coefficients for each voltage and each current, then convert its counts at every sample. Nothing
 * is kept from one sample to the next. examples/adc_interrupt.c shows the whole way from counts to a trip. */
#ifndef ETABUS_ADC_H
#define ETABUS_ADC_H

#include "etabus/sampler.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What the inputs are connected to, in the order of the counts. */
typedef enum {
    ETABUS_THREE_PHASES = 0, /* a, b and c */
    ETABUS_ONE_PHASE = 1,    /* x, which is given as (2x, -x, -x): their positive sequence is the phasor of x */
    ETABUS_LINE_TO_LINE = 2  /* a - b and b - c, which give the phases without their zero sequence */
} etabus_wiring;

/* An input's value is (count - offset) * gain, per unit of the RMS base of one phase, also for a line-to-line input. */
typedef struct {
    float gain;   /* pu a count, of either sign: from 1e-6 to 0.02 for a voltage, and to 1 for a current */
    float offset; /* the count for zero, whole or not, within the range of the counts */
} etabus_adc_input;

/* Fill it with a designated initializer, as etabus_config. A converter of fewer bits needs only its own gains and
 * offsets, but a signed one must fill the 16 bits with its sign. */
typedef struct {
    etabus_wiring wiring;
    bool is_current;           /* fixed point has another format for currents */
    bool is_signed;            /* the counts are two's complement, and not 0 to 65535 */
    etabus_adc_input input[3]; /* those that the wiring does not have are not read */
} etabus_adc;

/* etabus_adc_coefficients_*. Their fields are not part of the interface. */
#define ETABUS_NAME(name) etabus_##name##_f32
#define ETABUS_NUMBER     float
#include "etabus/detail/adc.h"
#define ETABUS_NAME(name) etabus_##name##_q31
#define ETABUS_NUMBER     int32_t
#include "etabus/detail/adc.h"

/* As etabus_design_*. ETABUS_ERROR_ADC says that the wiring, a gain or an offset is not as above. */
etabus_error etabus_adc_design_f32(etabus_adc_coefficients_f32 *coefficients, const etabus_adc *adc);
etabus_error etabus_adc_design_q31(etabus_adc_coefficients_q31 *coefficients, const etabus_adc *adc);

/* Convert the counts of one instant: three, one or two, as the wiring has. Cast an array of int16_t to pass it.
 *
 * Any counts are safe. Fixed point uses integers only, and saturates past the sampler's range, so that the sampler
 * sets such a sample aside in either format. A count at the converter's rail is taken as it is. */
void etabus_adc_convert_f32(const etabus_adc_coefficients_f32 *coefficients, const uint16_t *counts,
                            etabus_abc_f32 *phases);
void etabus_adc_convert_q31(const etabus_adc_coefficients_q31 *coefficients, const uint16_t *counts,
                            etabus_abc_q31 *phases);

#ifdef __cplusplus
}
#endif
#endif
