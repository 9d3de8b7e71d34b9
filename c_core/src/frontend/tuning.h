/* The front end's one tuning. A block is a quarter of a nominal cycle. docs/samples.md says how they act. */
#ifndef ETABUS_FRONTEND_TUNING_H
#define ETABUS_FRONTEND_TUNING_H

#include "../estimator/ranges.h"

/* Repair */
#define MENDED_SAMPLES 3      /* in a row, or... */
#define MENDED_CYCLES  0.0625 /* ...this much of a cycle if that is more: a parabola fits no longer stretch */
#define OUTLIER        2.2    /* times the usual kink, which is about the largest in a cycle... */
#define LEAST_KINK     0.005  /* pu: ...and this more. A smaller spike moves the frequency by about 1 mHz */
#define MENDED_VOLTAGE 2.5    /* pu: the largest peak that is predicted */
#define MENDED_CURRENT 160.0  /* pu */
#define MOST_OWED      0.4    /* of those: the most that is made up in one sample */

/* What is usual, of the kink and of the ripple */
#define USUAL_RISE 0.5  /* a block, toward a value that counts as no more than an outlier */
#define USUAL_FALL 0.06 /* a block: about four cycles */

/* The tracker behind the filter, where it differs from estimator/tuning.h */
#define SAMPLED_NARROWEST 0.22  /* of the rate: what the standard's ramp and modulation tests need */
#define SAMPLED_WIDEST    0.6   /* of the rate: the filter passes nothing faster */
#define SAMPLED_SCATTER   0.035 /* rad/s, or 6 mHz: a relay's pick-up is stated to 5 or 10 */
#define SAMPLED_TRUSTED   0.15  /* rad/s in a trusted row, whose dead band is then 50 mHz: an arc is noisy */
#define SAMPLED_QUIET     0.4 /* of the stated noise, which is seldom known of a converter: the least that is believed */
#define CALM_ACCEL_M      70.0 /* rad/s^2 that never trip the gate in class M: most of its modulation test */

/* The survey */
#define LEAST_GUIDE   0.01  /* pu: what the short filter leaves of a live voltage at the ends of the range */
#define SURVEY_GAIN   0.16  /* a block: two cycles, over which a tone's ripple averages out */
#define GROWING_GAIN  0.35  /* the same while the ripple grows, and the past says little of it */
#define TONE_GAIN     0.06  /* the same for the frequency, once there is a tone */
#define EDGE          3.0   /* times the usual ripple... */
#define LEAST_EDGE    1e-3  /* rad: ...and this more, which is a jump of half a degree or a ramp of 6 Hz/s */
#define SWELLING      0.11  /* a block: a tone that grows faster leaks past its notch, and counts as an edge */
#define LEAST_TONE    5e-4  /* rad a block of false frequency, or 16 mHz: a weaker tone is left alone */
#define NEAREST_TONE  0.22  /* rad a block, or 7 Hz: a notch that is nearer would multiply the noise */
#define STEADY_TONE   0.4   /* of its turn a block: how unevenly a tone may turn. Modulation turns only by halves */
#define UNSTEERED     0.173 /* rad a block, or 11 % of nominal: within it the filters are those of the standard */
#define MOST_STEERING 1.41  /* rad a block, or 90 % of nominal: past it, the filter would let in DC */

#endif
