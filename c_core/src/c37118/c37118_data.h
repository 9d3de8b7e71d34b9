/* A C37.118 data frame, for the number format whose `NAME` and `float_bits` have been defined. */
#include "c37118_frame.h"

#define NOT_A_NUMBER UINT32_C(0x7FC00000)

size_t NAME(c37118_data)(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant,
                         const NAME(complex) * phasors, const NAME(estimate) * estimate, uint_least8_t *out,
                         size_t room)
{
    if (!pmu || !estimate || (pmu->phasor_count && !phasors))
        return 0;
    uint_least8_t *at = etabus_c37118_begin_data(pmu, instant, estimate->status, out, room);
    if (!at)
        return 0;
    for (uint32_t k = 0; k < pmu->phasor_count; k++) {
        const bool missing = instant->missing >> k & 1U;
        const int format = pmu->phasors[k].current ? ETABUS_Q_CURRENT : ETABUS_Q_VOLTAGE;
        const uint32_t base = pmu->phasors[k].base;
        at = etabus_c37118_put32(at, missing ? NOT_A_NUMBER : float_bits(phasors[k].re, format, base));
        at = etabus_c37118_put32(at, missing ? NOT_A_NUMBER : float_bits(phasors[k].im, format, base));
    }
    at = etabus_c37118_put32(at, float_bits(estimate->frequency_hz, ETABUS_Q_FREQUENCY, 1));
    at = etabus_c37118_put32(at, float_bits(estimate->rocof_hz_s, ETABUS_Q_ROCOF, 1));
    at = etabus_c37118_put32(at, float_bits(estimate->rho, ETABUS_Q_ETA, 1));
    return etabus_c37118_end_data(instant, estimate->status, out, at);
}
