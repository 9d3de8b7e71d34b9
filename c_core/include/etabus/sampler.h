/* The front end: from three-phase samples to the frames of etabus.h.
 *
 * Set `pmu_class` in the configuration, and make its `rate` the sample rate. Design a sampler and an estimator from
 * that one configuration, give the sampler every sample, and step the estimator whenever the sampler has a frame.
 *
 * There are four frames a nominal cycle. The first comes with the first sample, and each later one with the first
 * sample at or after its time. Its phasors are those of ETABUS_DELAY_CYCLES_* before that time: positive sequence, RMS,
 * and at angle zero for a cosine that peaks at the first sample. For a PLL nothing is filtered: each sample makes a
 * frame. */
#ifndef ETABUS_SAMPLER_H
#define ETABUS_SAMPLER_H

#include "etabus/etabus.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ETABUS_FRAMES_A_CYCLE 4
#define ETABUS_DELAY_CYCLES_P 1 /* the group delay; the window is twice as long */
#define ETABUS_DELAY_CYCLES_M 4

/* Instantaneous values, per unit, so that a phasor of 1 has a peak of root 2. Fixed point has the formats of phasors.
 */
typedef struct {
    float a, b, c;
} etabus_abc_f32;

typedef struct {
    int32_t a, b, c;
} etabus_abc_q31;

/* The samples of one instant, laid out as a frame is. Any bits are safe. NaN counts as missing, and so does a voltage
 * of 6 pu or a current of 384 pu or more. Up to three missing samples in a row, or a sixteenth of a cycle, are mended.
 * More make the phasor missing until they have left the window. */
typedef struct {
    etabus_abc_f32 voltage;
    etabus_abc_f32 neighbor[ETABUS_MAX_NEIGHBORS];
    etabus_abc_f32 current[ETABUS_MAX_CURRENTS];
    uint32_t neighbors_valid;
    uint32_t currents_valid;
    uint32_t branches_open;
    bool voltage_valid;
} etabus_sample_f32;

typedef struct {
    etabus_abc_q31 voltage;
    etabus_abc_q31 neighbor[ETABUS_MAX_NEIGHBORS];
    etabus_abc_q31 current[ETABUS_MAX_CURRENTS];
    uint32_t neighbors_valid;
    uint32_t currents_valid;
    uint32_t branches_open;
    bool voltage_valid;
} etabus_sample_q31;

/* etabus_sampler_coefficients_*, etabus_sampler_* and etabus_channel_*. Their fields are not part of the interface. */
#define ETABUS_NAME(name) etabus_##name##_f32
#define ETABUS_NUMBER     float
#include "etabus/detail/sampler.h"
#define ETABUS_NAME(name) etabus_##name##_q31
#define ETABUS_NUMBER     int32_t
#include "etabus/detail/sampler.h"

/* As etabus_design_*. */
etabus_error etabus_sampler_design_f32(etabus_sampler_coefficients_f32 *coefficients, const etabus_config *config);
etabus_error etabus_sampler_design_q31(etabus_sampler_coefficients_q31 *coefficients, const etabus_config *config);

/* Start a sampler, or start it again. It keeps both pointers. It needs a channel for the voltage, and one for each
 * neighbor and each current up to the highest index that a branch has, or to `current_count`; with fewer it gives
 * ETABUS_ERROR_INDEX. */
etabus_error etabus_sampler_init_f32(etabus_sampler_f32 *sampler, const etabus_sampler_coefficients_f32 *coefficients,
                                     etabus_channel_f32 *channels, uint32_t channel_count);
etabus_error etabus_sampler_init_q31(etabus_sampler_q31 *sampler, const etabus_sampler_coefficients_q31 *coefficients,
                                     etabus_channel_q31 *channels, uint32_t channel_count);

/* Take one sample, and return whether it filled `frame`. Call it once every 1 / rate seconds, for a lost sample too.
 *
 * The time is bounded, and linear in the channels. The oscillator starts afresh each cycle, so it cannot drift. The
 * limits on the samples keep every fixed-point sum in range. */
bool etabus_sampler_step_f32(etabus_sampler_f32 *sampler, const etabus_sample_f32 *sample, etabus_frame_f32 *frame);
bool etabus_sampler_step_q31(etabus_sampler_q31 *sampler, const etabus_sample_q31 *sample, etabus_frame_q31 *frame);

/* The phasor to report with the estimate that was made of `frame`. It is never held. It is the frame's voltage;
 * for the DDSRF-PLL, its positive sequence; for the other PLLs, which form no phasor, the unfiltered space vector. */
etabus_complex_f32 etabus_sampler_phasor_f32(const etabus_sampler_f32 *sampler, const etabus_frame_f32 *frame,
                                             const etabus_estimate_f32 *estimate);
etabus_complex_q31 etabus_sampler_phasor_q31(const etabus_sampler_q31 *sampler, const etabus_frame_q31 *frame,
                                             const etabus_estimate_q31 *estimate);

#ifdef __cplusplus
}
#endif
#endif
