/* The one tuning of device.h, exponents.h and machine.h. docs/devices.md says what each part is for. */
#ifndef ETABUS_DEVICE_TUNING_H
#define ETABUS_DEVICE_TUNING_H

/* Inputs, pu */
#define OUTFLOW_MOST_VOLTAGE 4.0
#define OUTFLOW_MOST_CURRENT 500.0
#define OUTFLOW_LEAST_NOISE  1e-5
#define OUTFLOW_MOST_ROW     1e5 /* past it, the rounding of the voltages is a large current */
#define MOST_IMPEDANCE       100.0
#define MOST_GAMMA           20.0

/* The device's row */
#define LOAD_LEAST_VOLTAGE 0.1  /* pu */
#define LOAD_S             1.0  /* time constant of the learnt load */
#define LOAD_GATE          16.0 /* times the noise, on top of... */
#define LOAD_LEAST_GATE    2e-3 /* ...this many pu */
#define LOAD_PATIENCE      2    /* steps of doubt beyond a window, after which the load is learnt afresh */
#define LOAD_ECHO          0.05 /* the least share of an event at this bus that shows in the neighbors */
#define LOAD_MARGIN        0.3  /* of the row's stiffness with no load: under it, the row is taken for singular */
#define LOAD_ROUNDS        8    /* of Newton's method */
#define LOAD_TOLERANCE     4e-6

/* The exponents */
#define GAMMA_LEAST_VOLTAGE 0.7 /* pu: under it, loads stall, trip or change their law */
#define GAMMA_MOST_VOLTAGE  1.5
#define GAMMA_LEAST_POWER   2e-3 /* pu, on top of... */
#define GAMMA_LEAST_SHARE   0.02 /* ...this much of the apparent power, and... */
#define GAMMA_LEAST_NOISES  5.0  /* ...this many times the noise */
#define GAMMA_BLOCK_S       0.1
#define GAMMA_MEAN_S        1.0  /* time constant of the point that the line turns about */
#define GAMMA_MEMORY_S      60.0 /* time constant of the evidence */
#define GAMMA_IDLE_BLOCKS   10   /* without a good one, after which the load may be another */
#define GAMMA_GATE          8.0  /* times the noise of a block: for motion, and for a change of the load */
#define GAMMA_LEAST_MOTION  2e-4 /* of a block */
#define GAMMA_LEAST_TOTAL   1e-3 /* of all blocks together */
#define GAMMA_WANDER        0.06 /* a block */
#define GAMMA_FIRST_BLOCKS  4
#define GAMMA_MIDDLE        4.5  /* of the exponents that a load can have... */
#define GAMMA_REACH         5.5  /* ...and how far they go to either side */
#define GAMMA_SURPRISE      0.5  /* a slope this far from a known exponent contradicts it */
#define GAMMA_ERROR         0.05 /* the greatest standard error of a known exponent */
#define GAMMA_MISFIT        0.15 /* the greatest residual, over the motion, beyond... */
#define GAMMA_EXPLICABLE    1.5  /* ...this many times the noise */

#endif
