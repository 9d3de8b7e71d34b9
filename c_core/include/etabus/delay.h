/* Late neighbors: for a bus whose frames hold neighbors' phasors that are older than the local ones, by a known time.
 *
 * The estimator runs on the frames as they come, so its answer is not delayed. This part keeps the recent frames, lines
 * them up with the oldest neighbor, and runs a second estimator on them. That one supervises the row, and when the
 * local voltage is lost its estimate stands in, carried forward by its ROCOF. */
#ifndef ETABUS_DELAY_H
#define ETABUS_DELAY_H

#include "etabus/etabus.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ETABUS_MOST_DELAY_MS 200

/* etabus_delay_coefficients_*, etabus_delay_* and etabus_history_*. Their fields are not part of the interface. */
#define ETABUS_NAME(name) etabus_##name##_f32
#define ETABUS_NUMBER     float
#include "etabus/detail/delay.h"
#define ETABUS_NAME(name) etabus_##name##_q31
#define ETABUS_NUMBER     int32_t
#include "etabus/detail/delay.h"

/* The entries of history for a bus whose longest delay is `steps`, once that is rounded to the nearest. */
#define ETABUS_HISTORY(neighbors, currents, steps) ((2 + (neighbors) + (currents)) * ((steps) + 1))

/* As etabus_design_*, from the estimator's configuration, which must be of the method eta on phasors. `delay_s` has an
 * entry for each neighbor up to the highest that a branch names, and is not needed afterwards. */
etabus_error etabus_delay_design_f32(etabus_delay_coefficients_f32 *coefficients, const etabus_config *config,
                                     const float *delay_s);
etabus_error etabus_delay_design_q31(etabus_delay_coefficients_q31 *coefficients, const etabus_config *config,
                                     const float *delay_s);

/* Start it, or start it again, beside an estimator with the coefficients `estimator`. It keeps all three pointers.
 * With fewer entries than ETABUS_HISTORY it gives ETABUS_ERROR_HISTORY. */
etabus_error etabus_delay_init_f32(etabus_delay_f32 *delay, const etabus_delay_coefficients_f32 *coefficients,
                                   const etabus_coefficients_f32 *estimator, etabus_history_f32 *history,
                                   uint32_t entries);
etabus_error etabus_delay_init_q31(etabus_delay_q31 *delay, const etabus_delay_coefficients_q31 *coefficients,
                                   const etabus_coefficients_q31 *estimator, etabus_history_q31 *history,
                                   uint32_t entries);

/* Take each frame, and amend the estimate that etabus_step_* has just made of it. Any bits in the frame are safe. It
 * takes a little longer than that step. */
void etabus_delay_step_f32(etabus_delay_f32 *delay, const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate);
void etabus_delay_step_q31(etabus_delay_q31 *delay, const etabus_frame_q31 *frame, etabus_estimate_q31 *estimate);

#ifdef __cplusplus
}
#endif
#endif
