/* One step on any sample, from any state, with any coefficients that `sampler_init` accepts. */
#include "any.h"

#include "frontend/sampler_run.h"

int main(void)
{
    static const uint32_t windows[] = {0, WINDOW_P, WINDOW_M};
    static etabus_sampler_coefficients_q31 gains;
    static etabus_sampler_q31 sampler;
    static etabus_channel_q31 channels[1 + ETABUS_MAX_NEIGHBORS + ETABUS_MAX_CURRENTS];
    static etabus_sample_q31 sample;
    static etabus_frame_q31 frame;
    for (int k = 0; k < 3; k++) {
        ANY_BITS(gains);
        ANY_BITS(sampler);
        ANY_BITS(channels);
        ANY_BITS(sample);
        gains.window = windows[k];
        gains.neighbors = any_to(ETABUS_MAX_NEIGHBORS);
        gains.currents = any_to(ETABUS_MAX_CURRENTS);
        sampler.coefficients = &gains;
        sampler.channels = channels;
        (void)etabus_sampler_step_q31(&sampler, &sample, &frame);
    }
    return 0;
}
