/* Private, as state.h is. */

typedef struct {
    uint32_t neighbors, currents;        /* counts */
    uint32_t steps;                      /* of the longest delay */
    uint32_t held[ETABUS_MAX_NEIGHBORS]; /* steps for which each neighbor waits for the latest */
    ETABUS_NUMBER seconds;               /* UNIT: the longest delay */
} ETABUS_NAME(delay_coefficients);

/* A frame is kept as its breakers and then its phasors. One that was not measured is kept as out of range. */
typedef union {
    uint32_t branches_open;
    ETABUS_NAME(complex) phasor;
} ETABUS_NAME(history);

typedef struct {
    const ETABUS_NAME(delay_coefficients) * coefficients;
    ETABUS_NAME(history) * history;
    uint32_t newest; /* the place of the last frame */
    ETABUS_NAME(estimator) aligned;
} ETABUS_NAME(delay);

#undef ETABUS_NAME
#undef ETABUS_NUMBER
