/* The ranges that the headers promise. They follow from the number formats, and are no tuning. */
#ifndef ETABUS_RANGES_H
#define ETABUS_RANGES_H

#define LAST_METHOD (ETABUS_WITH_PLLS ? ETABUS_METHOD_DDSRF_PLL : ETABUS_METHOD_LOCAL)

#define LEAST_VOLTAGE       0.09  /* pu: just under the 10 % at which a PMU must still measure */
#define MOST_VOLTAGE        4.0   /* pu */
#define MOST_CURRENT        500.0 /* pu */
#define LEAST_NOISE         1e-5  /* pu: what is taken for less */
#define MOST_NOISE          0.1   /* pu, and rad */
#define MOST_RAD_S          400.0 /* of rho and omega... */
#define MOST_TURN           3.0   /* ...and rad a step, which is short of half a turn */
#define MOST_INNOVATION     0.8   /* rad: past it, the tracker could slip a turn */
#define MOST_VOLTAGE_SAMPLE 6.0   /* pu */
#define MOST_CURRENT_SAMPLE 384.0 /* pu */
#define LEAST_SAMPLES       12    /* a cycle */
#define MOST_SAMPLES        256

#endif
