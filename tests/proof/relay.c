/* A relay from its start, for ever, on any estimates, with any coefficients that `relay_init` accepts. */
#include "any.h"

#include "relay/relay_run.h"

int main(void)
{
    static etabus_relay_coefficients_q31 gains;
    static etabus_relay_q31 relay;
    static etabus_estimate_q31 estimate;
    static etabus_decision decision;
    ANY_BITS(gains);
    gains.count = any_to(ETABUS_MAX_ELEMENTS);
    if (etabus_relay_init_q31(&relay, &gains) != ETABUS_OK)
        return 1;
    /*@ loop unroll 0; */
    for (;;) {
        ANY_BITS(estimate);
        etabus_relay_step_q31(&relay, &estimate, &decision);
    }
}
