/* What a file of your own defines, to be run by `--method mine.c`: see docs/methods.md.
 *
 * Define the step on phasors, the step on samples, or both. Keep the state in statics. libm is there on every target.
 * The library defines none of these names, and calls none. */
#ifndef ETABUS_CUSTOM_H
#define ETABUS_CUSTOM_H

#include "etabus/sampler.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Start afresh, or refuse the configuration, which stays valid until the next call. Set all of the state here: a real
 * board keeps its statics from one run to the next.
 *
 * `rate` is that of the calls to come. They are of etabus_custom_sample if there is a `pmu_class`, and otherwise of
 * etabus_custom_step. */
etabus_error etabus_custom_init(const etabus_config *config);

/* Take one frame, or one sample, and set at least `frequency_hz`. Both are called for lost input too, which is zero and
 * not marked valid.
 *
 * The estimate is as the last call left it, but with no status flag; at first it is all zero, at nominal frequency.
 * `omega` follows from the frequency, and so does `rocof_hz_s` until you set it. The step on samples may give its
 * own phasor as `voltage`, in the form of sampler.h. */
void etabus_custom_step(const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate);
void etabus_custom_sample(const etabus_sample_f32 *sample, etabus_estimate_f32 *estimate);

/* Optional: the method's group delay in nominal cycles, by which its rows on waveforms are stamped earlier. */
extern const float etabus_custom_delay_cycles;

#ifdef __cplusplus
}
#endif
#endif
