/* All that one step can give, and whether two such agree. */
#ifndef RESULT_H
#define RESULT_H

#include "etabus_bus.h"

/* The fields of a part that the bus does not have stay zero. */
typedef struct {
    ETABUS_BUS(estimate) estimate;
    ETABUS_BUS(complex) phasor;
    etabus_decision decision;
    ETABUS_BUS(gamma) gamma;
    ETABUS_BUS(estimate) emf;
} result;

#if ETABUS_BUS_FIXED
#define CLOSE(field, tolerance) (a->field == b->field)
#else
#define CLOSE(field, tolerance) (a->field - b->field <= (tolerance) && b->field - a->field <= (tolerance))
#endif

/* Fixed point must give the same bits, and float be within 0.05 mHz. */
static inline bool agree(const result *a, const result *b)
{
    return a->estimate.status == b->estimate.status && CLOSE(estimate.rho, 3.1e-4F) && CLOSE(estimate.omega, 3.1e-4F) &&
           CLOSE(estimate.frequency_hz, 5e-5F) && CLOSE(estimate.rocof_hz_s, 0.01F) &&
           CLOSE(estimate.uncertainty_hz, 5e-5F) && CLOSE(phasor.re, 1e-5F) && CLOSE(phasor.im, 1e-5F) &&
           a->decision.picked_up == b->decision.picked_up && a->decision.tripped == b->decision.tripped &&
           a->decision.blocked == b->decision.blocked && a->gamma.p_known == b->gamma.p_known &&
           a->gamma.q_known == b->gamma.q_known && CLOSE(gamma.gamma_p, 0.01F) && CLOSE(gamma.gamma_q, 0.01F) &&
           a->emf.status == b->emf.status && CLOSE(emf.frequency_hz, 5e-5F);
}

#endif
