/* The one tuning that serves every bus. docs/estimator.md says what each part of the estimator is for. */
#ifndef ETABUS_TUNING_H
#define ETABUS_TUNING_H

#define LAST_METHOD (ETABUS_WITH_PLLS ? ETABUS_METHOD_DDSRF_PLL : ETABUS_METHOD_LOCAL)

/* Inputs, pu */
#define LEAST_VOLTAGE 0.09 /* below the 10 % at which a PMU must still measure */
#define MOST_VOLTAGE  4.0
#define MOST_CURRENT  500.0
#define LEAST_NOISE   1e-5

/* The sampler */
#define LEAST_SAMPLES       12 /* a cycle */
#define MOST_SAMPLES        256
#define MOST_VOLTAGE_SAMPLE 6.0
#define MOST_CURRENT_SAMPLE 384.0
#define EDGE                3.0   /* times the usual kink or bend */
#define EDGE_RISE           0.125 /* a block */
#define EDGE_FALL           0.06
#define LEAST_KINK          0.01 /* pu */
#define LEAST_BEND          0.004
#define RING_CYCLES         0.5  /* for which the output is held once a discontinuity has left the window... */
#define RING_SETTLE_CYCLES  1.5  /* ...and is then settling */
#define SLACK_P             15.0 /* rad/s^2 that never trip the gate: about that of the class's modulation test */
#define SLACK_M             70.0

/* The row */
#define RESIDUAL_MARGIN     0.015 /* pu, on top of twice the usual residual */
#define RESIDUAL_MOST       0.125 /* pu: what 20 % of error in a heavily loaded line leaves */
#define RESIDUAL_S          1.0   /* time constant of the usual residual */
#define PROBATION_S         0.1   /* of agreement, before a source is taken back */
#define MOST_SPREAD         64.0  /* a row with this many times the noise of one input measures nothing */
#define MOST_BLENDED_SPREAD 8.0   /* past which its weight is as good as none */
#define WEAKEST_BLENDED     0.025 /* a tenth of the whole row's admittance; less would not fit the learnt impedance */
#define BLEND_QUIET         0.6   /* times the row's weight: how much less noise a blend is credited with */
#define OFFSET_MOST         5.0   /* times the noise: how far the row may pull the local voltage */

/* Supervision */
#define PATROL_S     1.0 /* the longest that all goes unsupervised, while nothing calls for it... */
#define PATROL_STEPS 224
#define PATROL_SWING 0.2 /* ...such as this much change in the square of the local voltage */
#define LEAP         5.0 /* times the noise, or 1e-4 pu: an input that stops after two such steps is frozen... */
#define REST_S       0.5 /* ...and after smaller ones, once it has rested so long, and for 30 steps */
#define MOST_BLENDED 3.0 /* pu */

/* The local voltage transformer, as fractions of the row's voltage */
#define VT_WRONG    0.2 /* one blown fuse of three takes 0.33 */
#define VT_RIGHT    0.1
#define VT_STEADY   0.15
#define VT_PATIENCE 10   /* probations, after which a row that still disagrees is no witness */
#define VT_BACK     0.05 /* of its own last good size, in case the row has gone wrong since */

/* Bandwidth: fractions of the rate, except where a unit is given */
#define NARROWEST_RAD_S 9.5 /* at noise 1e-4 and 240 steps/s */
#define NARROWEST_P     0.4 /* from samples: what the standard's ramp test needs, with a margin of 2.5 or more */
#define NARROWEST_M     0.22
#define WIDEST          0.8
#define REOPENED        0.78
#define NARROWING       0.08 /* left alone, the bandwidth is 1 / (NARROWING n) after n steps */
#define WIDENING        0.12 /* times the square of the bias */
#define BIAS_SPEED      0.55 /* times the bandwidth */
#define BIAS_SPENT      0.8  /* the share of the bias that doubling the bandwidth uses up */
#define BIAS_MOST       8.0  /* times the noise */
#define ACCEL_GAIN      1.4
#define ACCEL_RAD_S     100.0 /* the most bandwidth that the acceleration is given */
#define ACCEL_KEPT      0.5   /* across a jump */

/* The calm tracker */
#define CALM         0.06 /* the bandwidth up to which adapting may be spread over... */
#define CALM_STEPS   32   /* ...this many steps... */
#define ROUTINE      5    /* ...while innovations are within this many times the noise */
#define ROUTINE_MOST 0.01 /* and this, which keeps the speeds from drifting far between turns */

/* The gate */
#define GATE           6    /* times the noise */
#define GATE_MOST      0.8  /* rad: past it, the tracker could slip a turn */
#define WARY_S         0.2  /* in which a second trip counts as a repeat */
#define SLACK_GAIN     1.3  /* times the recent innovations */
#define SLACK_FALL     0.6  /* a step */
#define SLACK_RISE_S   0.03 /* time constant, on top of... */
#define SLACK_WINDOWS  1.5  /* ...this many windows, so that a smeared jump outruns it */
#define SLACK_CALM     2.5  /* rad/s^2 that never trip it */
#define SLACK_EVENT    70.0 /* the same just after a jump */
#define NOISE_S        1.0  /* time constant of the learnt noise */
#define NOISE_MOST     0.1
#define BELIEVED_RAD_S 3.0 /* a step of eta at a jump that is shown before a second step confirms it... */
#define BELIEVED_JUMP  7.0 /* ...and this much more for each radian of the jump, up to one */

/* The output */
#define GUARD       3.0 /* times the scatter of a first difference */
#define GUARD_WIDE  2.5 /* the same for a bandwidth that has widened with no jump */
#define GUARD_FAST  0.7 /* how much more of both the fastest rates get */
#define GUARD_KNEE  0.15
#define GUARD_FALL  0.2  /* times the bandwidth, a step */
#define GUARD_FREE  0.13 /* rad/s of scatter that need no guard */
#define SETTLE_S    0.025
#define LIMIT_RAD_S 400.0

#endif
