/* Private, as state.h is. */

/* Thresholds are on a measure that grows toward a trip: minus the frequency, the frequency, or the size of ROCOF. */
typedef struct {
    uint32_t kind;
    uint32_t delay_steps;
    uint32_t slots, stride;        /* of the window: how many frequencies it keeps, and the steps between them */
    ETABUS_NUMBER pickup, dropout; /* HERTZ, or ACCEL in Hz/s */
    ETABUS_NUMBER block;           /* GAIN: the square of the voltage */
} ETABUS_NAME(element_gains);

typedef struct {
    uint32_t count;
    uint32_t blind_steps;
    ETABUS_NUMBER rate; /* RATE */
    ETABUS_NAME(element_gains) element[ETABUS_MAX_ELEMENTS];
} ETABUS_NAME(relay_coefficients);

typedef struct {
    ETABUS_NUMBER hertz[16]; /* SPEED: from nominal */
    uint32_t step[16];
    uint32_t next, filled; /* slots */
    uint32_t timer;        /* steps since it picked up */
    uint32_t unmeasured;   /* steps since it was blocked or had a trusted estimate, up to one past `blind_steps` */
} ETABUS_NAME(element_state);

typedef struct {
    const ETABUS_NAME(relay_coefficients) * coefficients;
    uint32_t step; /* counts them, and may wrap */
    uint32_t held; /* steps since the last trusted one */
    etabus_decision decision;
    ETABUS_NAME(element_state) element[ETABUS_MAX_ELEMENTS];
} ETABUS_NAME(relay);

#undef ETABUS_NAME
#undef ETABUS_NUMBER
