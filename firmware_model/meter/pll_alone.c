/* The library's step holds the tracker whichever method is chosen, and a PLL must not be charged for that. */
#include "meter.h"

#if METER_FIXED
#include "arithmetic/arith_q31.h"
#else
#include "arithmetic/arith_f32.h"
#endif

#include "estimator/estimator.h"

__attribute__((flatten)) COMPACT void meter_pll_step(NAME(estimator) * estimator, const NAME(frame) * frame,
                                                     NAME(estimate) * estimate)
{
    if (estimator->coefficients->method >= ETABUS_METHOD_SRF_PLL)
        NAME(step)(estimator, frame, estimate);
}
