/* Frequency protection on top of an estimator: under-frequency (81U), over-frequency (81O) and ROCOF (81R) elements.
 *
 * An element picks up when its measure passes `pickup`, and drops out when that is back by `hysteresis`. It trips once
 * it has been picked up for `delay_s`, and for as long as it stays so: nothing is latched. A voltage under `block_pu`
 * resets it. Its timer runs on through estimates that are not trusted, but only a trusted one can make it pick up,
 * trip or drop out. */
#ifndef ETABUS_RELAY_H
#define ETABUS_RELAY_H

#include "etabus/etabus.h"

#ifdef __cplusplus
extern "C" {
#endif

/* This sizes the structs, so the library and its callers must be built with the same value. */
#ifndef ETABUS_MAX_ELEMENTS
#define ETABUS_MAX_ELEMENTS 8
#endif
#if ETABUS_MAX_ELEMENTS < 1 || ETABUS_MAX_ELEMENTS > 32
#error "etabus takes 1 to 32 elements"
#endif

typedef enum {
    ETABUS_UNDER_FREQUENCY = 0,
    ETABUS_OVER_FREQUENCY = 1,
    ETABUS_ROCOF = 2 /* of either sign */
} etabus_element_kind;

typedef struct {
    etabus_element_kind kind;
    float pickup;     /* Hz, or Hz/s: above 0, up to 2000 */
    float hysteresis; /* likewise, from 0 to `pickup` */
    float delay_s;    /* 0 to 1000 */
    float block_pu;   /* 0 to 2 */
    /* ROCOF only, 0 to 10: it is the change of frequency over this time, or up to a seventh more, or across held
     * estimates. With 0 it is the estimator's own. */
    float window_s;
} etabus_element;

/* An element that is not blocked raises the alarm when it has had no trusted estimate for longer than this. */
#define ETABUS_BLIND_MS 200

/* Bit k is element k. */
typedef struct {
    uint32_t picked_up, tripped, blocked;
    uint32_t blind; /* the alarm: the bus is live, and the element cannot protect it */
} etabus_decision;

/* etabus_relay_coefficients_* and etabus_relay_*. Their fields are not part of the interface. */
#define ETABUS_NAME(name) etabus_##name##_f32
#define ETABUS_NUMBER     float
#include "etabus/detail/relay.h"
#define ETABUS_NAME(name) etabus_##name##_q31
#define ETABUS_NUMBER     int32_t
#include "etabus/detail/relay.h"

/* As etabus_design_*, from the estimator's configuration. The elements are not needed afterwards. */
etabus_error etabus_relay_design_f32(etabus_relay_coefficients_f32 *coefficients, const etabus_config *config,
                                     const etabus_element *elements, uint32_t count);
etabus_error etabus_relay_design_q31(etabus_relay_coefficients_q31 *coefficients, const etabus_config *config,
                                     const etabus_element *elements, uint32_t count);

/* As etabus_init_*. */
etabus_error etabus_relay_init_f32(etabus_relay_f32 *relay, const etabus_relay_coefficients_f32 *coefficients);
etabus_error etabus_relay_init_q31(etabus_relay_q31 *relay, const etabus_relay_coefficients_q31 *coefficients);

/* Take each estimate that etabus_step_* gives. Any bits are safe: a measure that is NaN drops an element out, and a
 * voltage that is NaN blocks it. The time is bounded, and linear in the elements. */
void etabus_relay_step_f32(etabus_relay_f32 *relay, const etabus_estimate_f32 *estimate, etabus_decision *decision);
void etabus_relay_step_q31(etabus_relay_q31 *relay, const etabus_estimate_q31 *estimate, etabus_decision *decision);

#ifdef __cplusplus
}
#endif
#endif
