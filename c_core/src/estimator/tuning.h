/* The one tuning that serves every bus. docs/estimator.md has the equations in which these stand. */
#ifndef ETABUS_TUNING_H
#define ETABUS_TUNING_H

/* Admitting the inputs */
#define LIVELY_STEPS 30 /* steps of change beyond a window: coarse data seldom goes so long without a repeat */

/* The row */
#define RESIDUAL_MARGIN 0.015 /* pu on top of twice the usual residual: more than two instruments' ratio errors */
#define RESIDUAL_MOST   0.125 /* pu: what 20 % of error in a heavily loaded line leaves */
#define USUAL_S         1.0   /* s: the memory of the usual residual, longer than a fault and about one swing */
#define MOST_SPREAD     64.0  /* times the noise of one input: a row that is noisier measures nothing */
#define BLEND_REACH     5.0   /* times the noise: the furthest that the row may pull the local voltage */

/* The vote */
#define RECENT_S     0.1   /* s: the memory of the mismatch, and the agreement that clears a suspect */
#define DISPUTE      13.0  /* times the noise: a mismatch that noise does not make... */
#define DISPUTE_MOST 0.015 /* rad: ...and one that matters, being 24 mHz for RECENT_S */
#define LINE_ERROR   0.25  /* of a change of flow: the mismatch that wrong line data can leave */
#define CLEARLY      3.0   /* times: how much more one quantity must have moved than another to count as evidence */
#define FUSE_FAILURE 0.05  /* of the voltage: a change in size that the row must share, or else the VT has failed */
#define LEAST_LOAD   0.005 /* of the row's voltage, that a load's current makes: 0.1 pu into lines of 0.05 pu */
#define MOST_LOAD    0.75  /* likewise: more is the current into a neighbor's fault, and then makes the row alone */
#define LATEST_S     0.25  /* s: how long late or slow neighbors may take to show an event */

/* The noise */
#define NOISE_SLOW  0.016 /* a sample: learns the noise to about a tenth */
#define NOISE_FAST  0.125 /* a sample: follows a tenfold rise in five samples */
#define NOISE_QUICK 0.3   /* a sample, while the filter lags: the noise has set in or ended, and is not yet known */
#define MOST_SCORE  8.0   /* times the noise: anything larger counts as this, in the noise and in the bias */
#define STRIDE_S    0.017 /* s: the most between samples, or a swing of 5 Hz would pass for noise */
#define LARGE_JUMP  0.01  /* rad: ten times the noise of a poor PMU, so never to be learnt as noise */

/* The bandwidth, as a fraction of the rate unless a unit is given */
#define NARROWEST_RAD_S 9.5   /* rad/s at noise 1e-4 and 240 steps/s: follows the slow swings of a large grid */
#define WIDEST          0.8   /* a wider one overshoots; the filter starts again at this */
#define NARROWING       0.08  /* left alone, the bandwidth is 1 / (NARROWING n) after n steps */
#define WIDENING        0.12  /* a step, times the square of the bias in units of noise */
#define BIAS_SPEED      0.55  /* times the bandwidth: the mean innovation spans about two time constants */
#define BIAS_SPENT      0.8   /* the share of the bias that doubling the bandwidth takes away */
#define MOST_SCATTER    0.06  /* rad/s, or 10 mHz: no motion widens it so far that noise scatters omega by more */
#define MOST_LAG        0.2   /* rad/s, or 32 mHz: the most by which the innovations may show a trusted omega to lag */
#define ACCEL_GAIN      0.7   /* times the bandwidth and the speed's gain: a little more than Butterworth's 0.5 */
#define ACCEL_RAD_S     100.0 /* rad/s: the most bandwidth that the acceleration gets, as ROCOF is never faster */
#define ACCEL_KEPT      0.5   /* of the acceleration across a jump, which may or may not end a ramp */

/* The gate and the hold */
#define GATE        5.0   /* times the noise: with the motion that noise itself makes, over 6 standard deviations */
#define GATE_MOTION 2.0   /* times the mean innovation: more than the crest factor of a swing */
#define CALM_ACCEL  2.5   /* rad/s^2 that never trip the gate: the start of a ramp of 0.4 Hz/s */
#define EVENT_ACCEL 160.0 /* rad/s^2 that do not trip it while settling: 25 Hz/s */
#define FLICKER     0.03  /* of the magnitude, likewise: the innovation of 8 % of flicker at 15 Hz */
#define SETTLE_S    0.025 /* s of steps inside the gate before a new start is trusted: the worst of a ring-down */

/* The report */
#define DEAD_BAND       3.0  /* times the scatter: the output follows only what noise cannot have made... */
#define FREE_BAND       0.13 /* rad/s: ...less this, so that a quiet output has no dead band */
#define PLAUSIBLE_RAD_S 3.0  /* rad/s: how far omega steps at an event, and three times that at a bolted fault */
#define DOUBT_NOISE     1.5  /* times the scatter, in the uncertainty: slow swings lag by less than the bias shows */
#define DOUBT_DRIFT     3.0  /* rad/s^2 by which the uncertainty of a held value grows: a third of a hard swing */

#endif
