/* One step of any method, on any frame, from any state, with any coefficients whose indexes `is_sound` accepts. */
#include "any.h"

#include "estimator/estimator.h"

int main(void)
{
    static etabus_coefficients_q31 gains;
    static etabus_estimator_q31 estimator;
    static etabus_frame_q31 frame;
    static etabus_estimate_q31 estimate;
    ANY_BITS(gains);
    (void)etabus_init_q31(&estimator, &gains);

    gains.row.neighbors = any_to(bit(ETABUS_MAX_NEIGHBORS) - 1);
    for (int g = 0; g < ETABUS_MAX_CURRENTS; g++) {
        gains.row.group[g].current = any_to(ETABUS_MAX_CURRENTS - 1);
        gains.row.group[g].first = any_to(ETABUS_MAX_BRANCHES);
        gains.row.group[g].end = any_to(ETABUS_MAX_BRANCHES);
    }
    for (int t = 0; t < ETABUS_MAX_BRANCHES; t++)
        gains.row.term[t].neighbor = any_to(ETABUS_MAX_NEIGHBORS - 1);
    ANY_BITS(estimator);
    ANY_BITS(frame);
    estimator.coefficients = &gains;
    etabus_step_q31(&estimator, &frame, &estimate);
    return 0;
}
