/* Private: the layout of coefficients and state, which may change with any release. etabus.h includes this once for
 * each number format, so that callers can allocate them. Names in capitals are the formats of arithmetic/arith.h.
 * Each stage in src/estimator has its own gains and its own state. */

typedef struct {
    uint32_t branch; /* its bit in `branches_open` */
    uint32_t neighbor;
    ETABUS_NAME(complex) y_self, y_mutual; /* UNIT; the second with its sign changed */
} ETABUS_NAME(term);

/* The branches that one current measures. Admittances and currents are divided by one scale for the whole row. */
typedef struct {
    uint32_t current;            /* index in the frame */
    uint32_t first, end;         /* of its terms */
    uint32_t branches;           /* their bits in `branches_open` */
    ETABUS_NUMBER current_limit; /* AMP */
    ETABUS_NUMBER spread;        /* GAIN: the noise of its numerator over that of one input */
} ETABUS_NAME(group);

typedef struct {
    uint32_t group_count;
    uint32_t neighbors; /* a bit for each one in use */
    uint32_t probation_steps;
    ETABUS_NUMBER current_gain;  /* GAIN: one over the scale */
    ETABUS_NUMBER current_noise; /* VOLT: what noise in a current can add to a residual */
    ETABUS_NUMBER margin, most;  /* VOLT, for an admittance of one: how far a residual may rise, and how high */
    ETABUS_NUMBER learning;      /* UNIT, a step */
    ETABUS_NAME(group) group[ETABUS_MAX_CURRENTS];
    ETABUS_NAME(term) term[ETABUS_MAX_BRANCHES];
} ETABUS_NAME(row_gains);

typedef struct {
    uint32_t probation_steps, latest_steps;
    ETABUS_NUMBER fading;        /* UNIT, a step */
    ETABUS_NUMBER current_noise; /* LOG: what noise can do to the loading */
} ETABUS_NAME(vote_gains);

typedef struct {
    ETABUS_NUMBER fading;     /* UNIT, a step */
    ETABUS_NUMBER step_noise; /* GAIN: the most that two sound witnesses' steps differ by, over the noise */
} ETABUS_NAME(blend_gains);

typedef struct {
    uint32_t window_steps, ring_steps, settle_steps, stride_steps, stuck_steps;
    ETABUS_NUMBER half_period;                /* TIME */
    ETABUS_NUMBER widest;                     /* UNIT: the most bandwidth */
    ETABUS_NUMBER narrowest;                  /* UNIT: the least bandwidth */
    ETABUS_NUMBER bias_gain;                  /* UNIT: less than one where the window correlates the noise */
    ETABUS_NUMBER gate_gain;                  /* UNIT: likewise */
    ETABUS_NUMBER noise_gain;                 /* UNIT: from third differences to the noise */
    ETABUS_NUMBER motion_gain, settling_gain; /* UNIT, a step: of the motion, while tracking and before */
    ETABUS_NUMBER least_share;     /* UNIT: of the stated noise, under which the filters never take it to be */
    ETABUS_NUMBER scatter_gain;    /* COARSE: from noise to the scatter of the speed... */
    ETABUS_NUMBER most_shape;      /* UNIT: ...and the most that the bandwidth makes of that */
    ETABUS_NUMBER most_scatter[2]; /* SPEED: to which the bandwidths of rho and omega may widen */
    ETABUS_NUMBER trusted_scatter; /* SPEED: the most in a trusted row */
    ETABUS_NUMBER flicker;         /* LOG: `event` for the magnitude */
    ETABUS_NUMBER calm, event;     /* LOG: the innovations that CALM_ACCEL and EVENT_ACCEL make */
} ETABUS_NAME(tracker_gains);

typedef struct {
    uint32_t settle_steps;
    ETABUS_NUMBER proportional; /* RATE */
    ETABUS_NUMBER natural;      /* RATE: the natural frequency in rad/s */
    ETABUS_NUMBER natural_step; /* UNIT: the same in rad a step */
    ETABUS_NUMBER lag;          /* UNIT: the filter's gain a step; one for none */
    ETABUS_NUMBER decoupling;   /* UNIT: the gain a step of the sequences' filters; zero for none */
    uint32_t double_turn;       /* twice the nominal angle of a step */
} ETABUS_NAME(pll_gains);

typedef struct {
    uint32_t method;
    uint32_t bridge_steps, fill_steps;
    uint32_t lively_steps; /* of change, after which an input can be frozen; out of reach if it has no noise */
    ETABUS_NUMBER nominal; /* HERTZ */
    ETABUS_NUMBER rate;    /* RATE */
    ETABUS_NUMBER period;  /* TIME */
    ETABUS_NUMBER limit;   /* SPEED */
    ETABUS_NUMBER noise;   /* VOLT */
    ETABUS_NAME(tracker_gains) tracker;
    ETABUS_NAME(vote_gains) vote;
    ETABUS_NAME(blend_gains) blend;
    ETABUS_NAME(pll_gains) pll;
    ETABUS_NAME(row_gains) row;
} ETABUS_NAME(coefficients);

typedef struct {
    ETABUS_NAME(complex) last;
    uint16_t changes; /* in a row, up to `lively_steps` */
    uint16_t repeats; /* in a row, up to 2 */
} ETABUS_NAME(freeze_state);

typedef struct {
    ETABUS_NAME(freeze_state) voltage, neighbor[ETABUS_MAX_NEIGHBORS], current[ETABUS_MAX_CURRENTS];
} ETABUS_NAME(admit_state);

typedef struct {
    ETABUS_NAME(complex) before; /* VOLT: its numerator in the last reading */
    ETABUS_NUMBER usual;         /* VOLT: the size of its residual; negative if not known */
    uint32_t probation;          /* steps for which it must yet agree */
} ETABUS_NAME(group_state);

typedef struct {
    uint32_t open;   /* the breakers of the last frame */
    uint32_t groups; /* a bit for each that was in the last reading */
    ETABUS_NAME(group_state) group[ETABUS_MAX_CURRENTS];
} ETABUS_NAME(row_state);

typedef struct {
    ETABUS_NAME(complex) missed; /* LOG: the steps since it was last seen */
    uint32_t memory;             /* steps for which that reading can still be stepped from */
} ETABUS_NAME(witness_state);

typedef struct {
    ETABUS_NAME(complex) voltage; /* VOLT: the last local one */
    ETABUS_NAME(witness_state) local, row;
    ETABUS_NAME(row_state) groups;
} ETABUS_NAME(witnesses_state);

typedef struct {
    uint32_t suspect;
    uint32_t probation;                     /* steps for which the witnesses must yet agree */
    uint32_t event;                         /* steps for which a move of the current still explains a dispute */
    uint32_t discord;                       /* steps of serious dispute, less those of none */
    ETABUS_NAME(complex) mismatch;          /* LOG: the row's recent steps less the local ones */
    ETABUS_NAME(complex) loading;           /* LOG: its recent mean */
    ETABUS_NUMBER usual;                    /* LOG: how far it usually is from that */
    ETABUS_NUMBER agreed_local, agreed_row; /* SQUARED: the voltages when they last agreed... */
    ETABUS_NUMBER agreed_loading;           /* LOG: ...and the size of the loading */
} ETABUS_NAME(vote_state);

typedef struct {
    ETABUS_NAME(complex) offset; /* LOG: the row's level less the local one */
    ETABUS_NUMBER apart;         /* LOG: the mean difference of their steps */
} ETABUS_NAME(blend_state);

typedef struct {
    ETABUS_NUMBER sum;                  /* LOG: of the steps in this stride */
    ETABUS_NUMBER first, second, third; /* LOG: the last differences */
    ETABUS_NUMBER slow, fast;           /* LOG: two means of the noise... */
    ETABUS_NUMBER learnt;               /* LOG: ...and what is made of them */
} ETABUS_NAME(noise_state);

typedef struct {
    ETABUS_NUMBER residual;  /* LOG: measured level less tracked level */
    ETABUS_NUMBER speed;     /* SPEED */
    ETABUS_NUMBER accel;     /* ACCEL */
    ETABUS_NUMBER bandwidth; /* UNIT: a fraction of the rate */
    ETABUS_NUMBER bias;      /* GAIN: the mean innovation, in units of noise */
    ETABUS_NUMBER motion;    /* LOG: the mean size of the innovation */
    ETABUS_NUMBER scatter;   /* SPEED: the standard deviation that noise gives `speed` */
    ETABUS_NAME(noise_state) noise;
} ETABUS_NAME(axis);

typedef struct {
    uint32_t state;
    uint32_t hold;      /* steps left of it */
    uint32_t proof;     /* steps that must yet pass the gate before it is tracking */
    ETABUS_NUMBER jump; /* LOG: the size of the last one */
} ETABUS_NAME(gate_state);

typedef struct {
    ETABUS_NAME(gate_state) gate;
    uint32_t gap;        /* frames lost since the last step */
    uint32_t lost;       /* steps since it was last tracking, up to `stuck_steps` */
    uint32_t stride;     /* steps until the next sample of the noise */
    uint32_t tainted;    /* such samples that a jump has yet to leave */
    ETABUS_NUMBER noise; /* LOG: as stated, in the last step */
    ETABUS_NAME(axis) axis[2];
} ETABUS_NAME(tracker_state);

typedef struct {
    uint32_t angle;                          /* a full turn is 2^32 */
    ETABUS_NUMBER error;                     /* UNIT, after the lag */
    ETABUS_NUMBER integral;                  /* SPEED */
    uint32_t double_angle;                   /* twice the nominal frame's */
    ETABUS_NAME(complex) positive, negative; /* VOLT: a quarter of each sequence, in its own frame */
    uint32_t gap, settle;                    /* steps missed, and steps until the output is good */
    bool locked;
} ETABUS_NAME(pll_state);

typedef struct {
    ETABUS_NUMBER rho, omega;     /* SPEED */
    ETABUS_NUMBER accel;          /* ACCEL */
    ETABUS_NUMBER doubt;          /* SPEED: the uncertainty of omega */
    ETABUS_NAME(complex) voltage; /* VOLT */
} ETABUS_NAME(output);

typedef struct {
    const ETABUS_NAME(coefficients) * coefficients;
    uint32_t filling; /* frames for which a new sampler has nothing yet */
    ETABUS_NAME(output) output;
    ETABUS_NAME(vote_state) vote;
    ETABUS_NAME(tracker_state) tracker;
    ETABUS_NAME(blend_state) blend;
    ETABUS_NAME(pll_state) pll;
    ETABUS_NAME(witnesses_state) witnesses;
    ETABUS_NAME(admit_state) admit;
} ETABUS_NAME(estimator);

#undef ETABUS_NAME
#undef ETABUS_NUMBER
