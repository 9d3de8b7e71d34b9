/* angle_step.py in C, with a guard: a step that would move the frequency by over 0.5 Hz is held as a phase jump. */
#include <etabus/custom.h>
#include <math.h>

static float nominal_hz, rate, held_s;
static etabus_complex_f32 last;

etabus_error etabus_custom_init(const etabus_config *config)
{
    nominal_hz = config->nominal_hz;
    rate = config->rate;
    held_s = 0;
    last = (etabus_complex_f32){0, 0};
    return ETABUS_OK;
}

void etabus_custom_step(const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate)
{
    const etabus_complex_f32 v = frame->voltage; /* zero if it is missing */
    const float re = v.re * last.re + v.im * last.im;
    const float im = v.im * last.re - v.re * last.im;
    const float change = nominal_hz + atan2f(im, re) * rate / 6.2831853F - estimate->frequency_hz;
    last = v;

    if (hypotf(re, im) < 0.01F) {
        estimate->status = ETABUS_LOW_VOLTAGE;
    } else if (fabsf(change) <= 0.5F) {
        held_s = 0;
        estimate->frequency_hz += change / (1 + 0.02F * rate);
    } else {
        estimate->status = ETABUS_JUMP;
        held_s += 1 / rate;
        if (held_s > 0.1F) /* it has lasted, so it is a new frequency */
            estimate->frequency_hz += change;
    }
}
