/* From the blocks of a channel to its phasor.
 *
 * With the sharing of samples between blocks, the filter is one window at the sample rate: its taps, joined by straight
 * lines. Near nominal it has a null at every multiple of the nominal frequency, which is where DC, the negative
 * sequence and the harmonics have gone. Far from nominal it is steered to the fundamental. The taps on either side of
 * the centre are always conjugates, so the delay never changes, and neither steering nor a notch can turn the phasor.
 */
#ifndef ETABUS_FILTER_H
#define ETABUS_FILTER_H

#include "../arithmetic/oscillator.h"
#include "survey.h"

enum {
    WINDOW_P = 2 * ETABUS_DELAY_CYCLES_P * ETABUS_FRAMES_A_CYCLE,
    WINDOW_M = 2 * ETABUS_DELAY_CYCLES_M * ETABUS_FRAMES_A_CYCLE,
    TAP = 26 /* a format, to 32 */
};

/* For the blocks from the centre to the oldest. */
typedef struct {
    cplx tap[WINDOW_M / 2];
} filter;

/* The steering begins at UNSTEERED, and has caught up with the offset at twice that. */
static INLINE num steering_for(num offset)
{
    return clamp(offset, most(2 * (magnitude(offset) - K(UNSTEERED, LOG)), 0));
}

/* One over a gain of 1 - droop angle^2 that goes on as a cosine does, to the fourth order. */
static INLINE num boost(num angle, num droop)
{
    const num loss = share(rounded(product(angle, angle), 2 * LOG - UNIT), droop);
    return ONE + loss + share(share(loss, loss), K(0.7, UNIT));
}

/* Turn tap k by k times `angle`. */
static INLINE void steer(filter *self, const num *taps, int count, num angle, num gain)
{
    const cplx turn = oscillator(to_angle(angle));
    cplx factor = {gain, 0};
    for (int k = 0; k < count; k++) {
        self->tap[k] = (cplx){part(taps[k], factor.re), part(taps[k], factor.im)};
        factor = turned(factor, turn);
    }
}

/* The standard's triangle of two cycles is the guide's filter times a notch at DC, where that has a null already. So
 * the notch is free for other work within the same window. It goes onto the negative sequence where that comes near,
 * or else onto a tone. Otherwise it leans so that the whole is flat at the fundamental: a slope there would turn a
 * swing of the magnitude into one of the angle. */
static INLINE void filter_p(filter *self, const NAME(survey) * survey, num offset)
{
    static const num guide[] = {K(0.25, TAP), K(0.25, TAP), K(0.125, TAP)};
    const num steering = steering_for(offset);
    const num rest = offset - steering;
    const num image = K(PI, LOG) - 2 * magnitude(offset);
    const bool notched = image < K(PI / 2, LOG) || survey->has_tone;
    const num lean = notched ? 0 : share(rest, K(5.0 / 3, UNIT));
    steer(self, guide, 3, steering,
          share(share(boost(offset, K(1.0 / 12, UNIT)), boost(rest, K(0.75, UNIT))), boost(lean, K(0.5, UNIT))));

    const num cosine = notched ? oscillator(to_angle(image < K(PI / 2, LOG) ? image : survey->turn)).re : 0;
    const num outer = divide(K(0.25, TAP), K(0.5, UNIT) - part(cosine, K(0.5, UNIT)), UNIT);
    const cplx turn = oscillator(to_angle(offset + lean));
    const cplx notch = {part(outer, turn.re), part(outer, turn.im)};
    const cplx *const base = self->tap;
    const cplx padded[] = {conjugate(base[1]), base[0], base[1], base[2], {0, 0}, {0, 0}};
    for (int k = 0; k < WINDOW_P / 2; k++) {
        const cplx middle = padded[k + 1];
        const wide re = real_product(padded[k], notch) + real_product(padded[k + 2], conjugate(notch));
        const wide im = imaginary_product(padded[k], notch) + imaginary_product(padded[k + 2], conjugate(notch));
        self->tap[k] = (cplx){middle.re + rounded(re - 2 * product(middle.re, outer), TAP),
                              middle.im + rounded(im - 2 * product(middle.im, outer), TAP)};
    }
}

/* A minimax design: flat within 0.4 % to a tenth of the nominal frequency, and under 0.3 % from half of it on. */
static INLINE void filter_m(filter *self, num offset)
{
    static const num taps[WINDOW_M / 2] = {
        K(0.139562644, TAP),  K(0.133970145, TAP),  K(0.118295069, TAP),  K(0.095154150, TAP),
        K(0.068465795, TAP),  K(0.042126196, TAP),  K(0.019611374, TAP),  K(0.002917346, TAP),
        -K(0.007210349, TAP), -K(0.011570981, TAP), -K(0.011593678, TAP), -K(0.009234836, TAP),
        -K(0.006036768, TAP), -K(0.003221275, TAP), -K(0.001312765, TAP), -K(0.000140746, TAP)};
    const num steering = steering_for(offset);
    steer(self, taps, WINDOW_M / 2, steering, boost(steering, K(1.0 / 12, UNIT)));
}

static APART void filter_design(filter *self, uint32_t window, const NAME(survey) * survey)
{
    const num offset = is_inside(survey->offset, K(MOST_STEERING, LOG)) ? survey->offset : 0;
    if (window == WINDOW_P)
        filter_p(self, survey, offset);
    else
        filter_m(self, offset);
}

/* Give the phasor, and return whether every sample in its window was measured or mended. */
static APART bool filter_apply(const filter *self, uint32_t window, const NAME(channel) * channel, cplx *phasor)
{
    const int count = (int)window / 2;
    const cplx *const centre = channel->blocks + count - 1;
    wide re = product(centre->re, self->tap[0].re);
    wide im = product(centre->im, self->tap[0].re);
    for (int k = 1; k < count; k++) {
        const cplx tap = self->tap[k];
        re += real_product(centre[k], tap) + real_product(centre[-k], conjugate(tap));
        im += imaginary_product(centre[k], tap) + imaginary_product(centre[-k], conjugate(tap));
    }
    *phasor = (cplx){capped(re, TAP, 30), capped(im, TAP, 30)};
    return channel->age > window;
}

#endif
