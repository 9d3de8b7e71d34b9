/* etabus: the complex frequency eta = rho + j omega of one bus, from phasors at a fixed rate.
 *
 * Design the coefficients once, start an estimator on them, then step it once a frame. Every name comes in float32
 * (_f32) and in 32-bit fixed point (_q31). Nothing allocates, blocks or keeps global state, so estimators may run in
 * different threads or interrupts, and may share their coefficients. */
#ifndef ETABUS_ETABUS_H
#define ETABUS_ETABUS_H

#include <stdbool.h>
#include <stdint.h>

#include "etabus/config.h"
#include "etabus/version.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Status flags. With any of these four, the values are held or not yet good: */
#define ETABUS_SETTLING    0x01U /* at the start, after a gap or an event, in heavy noise, or in an undecided vote */
#define ETABUS_JUMP        0x02U /* a discontinuity is passing */
#define ETABUS_LOW_VOLTAGE 0x04U /* under 0.09 pu */
#define ETABUS_SATURATED   0x08U /* the result is out of range, or an input is and nothing can stand in for it */
#define ETABUS_UNTRUSTED   0x0FU
/* With only these, they are measured, with less redundancy: */
#define ETABUS_LOCAL_LOST    0x10U /* the local voltage is missing, frozen or implausible */
#define ETABUS_NEIGHBOR_LOST 0x20U /* a neighbor or a current is missing, frozen or out of range */
#define ETABUS_ROW_MISMATCH  0x40U /* the row, or a part of it, disagrees with the local voltage and is set aside */

/* Fraction bits of the fixed-point values: the integer is the value times 2 to this power. */
#define ETABUS_Q_VOLTAGE   28 /* pu */
#define ETABUS_Q_CURRENT   22 /* pu */
#define ETABUS_Q_ETA       22 /* rho in 1/s, omega in rad/s */
#define ETABUS_Q_FREQUENCY 20 /* Hz */
#define ETABUS_Q_ROCOF     16 /* Hz/s */

/* Missing frames are bridged for this many milliseconds, rounded up to whole steps. At the next one the estimator
 * starts again by itself, so a caller that was away for longer need not make up for the rest. */
#define ETABUS_BRIDGE_MS 100

/* The measurements of one instant. An all-zero frame says that everything is missing.
 *
 * Any bits are safe. NaN counts as missing. So does a voltage with a part of 4 pu or more, and a current with a part
 * of 500 pu or more, or of more than such voltages could drive through its branches. */
typedef struct {
    etabus_complex_f32 voltage;
    etabus_complex_f32 neighbor[ETABUS_MAX_NEIGHBORS];
    etabus_complex_f32 current[ETABUS_MAX_CURRENTS];
    uint32_t neighbors_valid; /* bit k: neighbor[k] was measured */
    uint32_t currents_valid;  /* bit k: current[k] was measured */
    uint32_t branches_open;   /* bit k: the breaker of the configuration's branch k is open */
    bool voltage_valid;
    bool discontinuity; /* the phasors' window is known to hold one; if false, the estimator still looks for itself */
    uint32_t currents_modelled; /* bit k: current[k] follows from a model, as that of device.h, and not from a CT */
} etabus_frame_f32;

typedef struct {
    etabus_complex_q31 voltage;
    etabus_complex_q31 neighbor[ETABUS_MAX_NEIGHBORS];
    etabus_complex_q31 current[ETABUS_MAX_CURRENTS];
    uint32_t neighbors_valid;
    uint32_t currents_valid;
    uint32_t branches_open;
    bool voltage_valid;
    bool discontinuity;
    uint32_t currents_modelled;
} etabus_frame_q31;

/* The estimate at the instant of the newest frame. Always finite: rho and omega stay within 400 or 3 times the rate,
 * whichever is less. */
typedef struct {
    float rho;          /* 1/s: the relative rate of change of the magnitude */
    float omega;        /* rad/s above nominal */
    float frequency_hz; /* nominal included */
    float rocof_hz_s;
    uint32_t status;
    etabus_complex_f32 voltage; /* the last that was measured: the local one, or in its place the row's */
    /* One standard deviation of the error of `frequency_hz`, lag included. It grows while the output is held. A PLL
     * has none, and gives 0. */
    float uncertainty_hz;
} etabus_estimate_f32;

typedef struct {
    int32_t rho;
    int32_t omega;
    int32_t frequency_hz;
    int32_t rocof_hz_s;
    uint32_t status;
    etabus_complex_q31 voltage;
    int32_t uncertainty_hz;
} etabus_estimate_q31;

/* etabus_coefficients_* and etabus_estimator_*. Allocate them anywhere; their fields are not part of the interface. */
#define ETABUS_NAME(name) etabus_##name##_f32
#define ETABUS_NUMBER     float
#include "etabus/detail/state.h"
#define ETABUS_NAME(name) etabus_##name##_q31
#define ETABUS_NUMBER     int32_t
#include "etabus/detail/state.h"

/* Check a configuration and work out its coefficients. On an error they are left as they were.
 *
 * Both use float32 arithmetic, and no libm. The fixed-point coefficients are nothing but 32-bit integers, so firmware
 * that must link no floating point can hold them as a constant, made on another machine by the same release.
 * ETABUS_ERROR_RANGE says that the admittances would not fit them. */
etabus_error etabus_design_f32(etabus_coefficients_f32 *coefficients, const etabus_config *config);
etabus_error etabus_design_q31(etabus_coefficients_q31 *coefficients, const etabus_config *config);

/* Start an estimator, or start it again. It keeps the pointer: the coefficients must outlive it, unchanged. */
etabus_error etabus_init_f32(etabus_estimator_f32 *estimator, const etabus_coefficients_f32 *coefficients);
etabus_error etabus_init_q31(etabus_estimator_q31 *estimator, const etabus_coefficients_q31 *coefficients);

/* Take one frame and give one estimate. Call it once every 1 / rate seconds, for a lost frame too.
 *
 * The estimator must have been started, and no pointer may be null. Every step runs the same checks, in a time that
 * is linear in the branches.
 * The fixed-point step uses integers only, rounds to nearest, saturates instead of wrapping, and gives the same bits
 * on every machine. */
void etabus_step_f32(etabus_estimator_f32 *estimator, const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate);
void etabus_step_q31(etabus_estimator_q31 *estimator, const etabus_frame_q31 *frame, etabus_estimate_q31 *estimate);

#ifdef __cplusplus
}
#endif
#endif
