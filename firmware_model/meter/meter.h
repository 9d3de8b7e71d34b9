/* The program behind `etabus profile`. It times each call of one build of the core: see docs/profile.md.
 *
 * The build gives METER_FIXED, METER_PLL and METER_CHANNELS, which is 0 for phasors. Input and output are 32-bit words,
 * which hil/etabus_hil/_meter.py writes and reads. For the user's method it gives METER_CUSTOM too, and each function
 * of etabus/custom.h by name or as NULL. */
#ifndef METER_H
#define METER_H

#include <stddef.h>

#include "etabus/custom.h"

/* What is timed as the step: 0 for ours, 1 for the user's step on phasors, and 2 for that on samples. */
#ifndef METER_CUSTOM
#define METER_CUSTOM 0
#endif

#if METER_FIXED
#define METERED(name) etabus_##name##_q31
#else
#define METERED(name) etabus_##name##_f32
#endif

#if METER_CUSTOM == 2
#define METER_INPUT etabus_sample_f32
#else
#define METER_INPUT etabus_frame_f32
#endif

#if METER_CUSTOM
typedef void meter_step(const METER_INPUT *input, etabus_estimate_f32 *estimate);
#else
typedef void meter_step(METERED(estimator) * estimator, const METERED(frame) * frame, METERED(estimate) * estimate);
#endif
typedef bool meter_sampling(METERED(sampler) * sampler, const METERED(sample) * sample, METERED(frame) * frame);

/* All that the meter asks of the machine that it runs on. */
typedef struct {
    bool (*read)(void *into, size_t size); /* false at the end */
    void (*write)(const void *from, size_t size);
    uint32_t (*ticks)(void);
    uint32_t timer_mask;

    /* These do nothing, so that the cost of timing them can be taken off. On Arm each is two instructions. */
    meter_step *idle_step;
    meter_sampling *idle_sampling;
    /* On Arm, two instructions a turn. */
    void (*spin)(uint32_t turns);
} meter_machine;

/* Returns whether the input could be used. */
bool meter_run(const meter_machine *machine);

/* The step of a PLL with none of the tracker's code. */
meter_step meter_pll_step;

#endif
