/* Private: the layout of coefficients and state, which may change with any release. etabus.h includes this once for
 * each number format, so that callers can allocate them. Names in capitals are the formats of src/arithmetic/arith.h.
 */

typedef struct {
    uint32_t branch; /* its bit in `branches_open` */
    uint32_t neighbor;
    ETABUS_NAME(complex) y_self, y_mutual; /* UNIT; the second with its sign changed */
} ETABUS_NAME(term);

/* The branches that one current measures. Admittances and currents are divided by one scale for the whole row. */
typedef struct {
    uint32_t current;            /* index in the frame */
    uint32_t terms;              /* how many, after those of the groups before it */
    uint32_t branches;           /* their bits in `branches_open` */
    ETABUS_NUMBER current_limit; /* AMP */
    ETABUS_NUMBER spread;        /* GAIN: the noise of its numerator over that of one input */
} ETABUS_NAME(group);

typedef struct {
    uint32_t group_count;
    uint32_t neighbors; /* a bit for each one in use */
    uint32_t probation_steps, patrol_steps, rest_steps;
    ETABUS_NUMBER current_gain;  /* GAIN: one over the scale */
    ETABUS_NUMBER current_noise; /* VOLT: what noise in a current can add to a residual... */
    ETABUS_NUMBER flow_noise;    /* FLOW: and to the flow */
    ETABUS_NUMBER reach;         /* VOLT: how far noise may set a row from the local voltage, if it is no noisier */
    ETABUS_NUMBER leap;          /* VOLT: a move that noise and rounding do not explain */
    ETABUS_NUMBER margin, most;  /* VOLT, for an admittance of one: how far that may rise, and how high */
    ETABUS_NUMBER learning;      /* UNIT, a step */
    ETABUS_NAME(group) group[ETABUS_MAX_CURRENTS];
    ETABUS_NAME(term) term[ETABUS_MAX_BRANCHES];
} ETABUS_NAME(row_gains);

typedef struct {
    uint32_t window_steps, wary_steps, ring_steps, start_steps, fill_steps;
    ETABUS_NUMBER half_period; /* TIME */
    ETABUS_NUMBER narrowest;   /* UNIT: the least bandwidth */
    ETABUS_NUMBER calm;        /* UNIT: the bandwidth under which the tracker may be calm */
    ETABUS_NUMBER bias_gain;   /* UNIT: less than one where the window correlates the noise */
    ETABUS_NUMBER gate_gain;   /* UNIT: likewise */
    ETABUS_NUMBER guard_gain;  /* RATE: from noise to the scatter of a first difference */
    ETABUS_NUMBER least_slack; /* LOG: the innovation that a calm grid's acceleration can explain */
    ETABUS_NUMBER most_slack;  /* LOG: the same just after an event */
    ETABUS_NUMBER slack_rise;  /* UNIT, a step */
    ETABUS_NUMBER learning;    /* UNIT, a step */
} ETABUS_NAME(tracker_gains);

typedef struct {
    ETABUS_NUMBER proportional; /* RATE */
    ETABUS_NUMBER natural;      /* RATE: the natural frequency in rad/s */
    ETABUS_NUMBER natural_step; /* UNIT: the same in rad a step */
    ETABUS_NUMBER lag;          /* UNIT: the filter's gain a step; one for none */
    ETABUS_NUMBER decoupling;   /* UNIT: the gain a step of the sequences' filters; zero for none */
    uint32_t double_turn;       /* twice the nominal angle of a step */
} ETABUS_NAME(pll_gains);

typedef struct {
    uint32_t method;
    uint32_t bridge_steps;
    uint32_t settle_steps;
    ETABUS_NUMBER nominal; /* HERTZ */
    ETABUS_NUMBER rate;    /* RATE */
    ETABUS_NUMBER period;  /* TIME */
    ETABUS_NUMBER limit;   /* SPEED */
    ETABUS_NUMBER noise;   /* VOLT */
    ETABUS_NAME(tracker_gains) tracker;
    ETABUS_NAME(pll_gains) pll;
    ETABUS_NAME(row_gains) row;
} ETABUS_NAME(coefficients);

/* The masks have a bit for each neighbor, and the top bit for the local voltage. */
typedef struct {
    ETABUS_NAME(complex) voltage, neighbor[ETABUS_MAX_NEIGHBORS];
    uint32_t moved, lively; /* at the last look, and at the last two */
    uint32_t leapt, brisk;  /* likewise, by more than noise */
    uint32_t resting, rest; /* those that were lively and then stopped, and for how many looks */
    uint32_t frozen;
} ETABUS_NAME(stillness);

typedef struct {
    ETABUS_NAME(complex) before; /* VOLT: its numerator when it was last supervised */
    ETABUS_NUMBER usual;         /* VOLT: the size of its residual while it agrees; negative if not known */
    uint32_t probation;          /* steps for which it must yet agree */
} ETABUS_NAME(group_state);

/* The masks of groups have a bit for each. */
typedef struct {
    uint32_t open;   /* the breakers of the last frame */
    uint32_t before; /* the groups that were measured in it */
    uint32_t aside;  /* those on probation */
    ETABUS_NAME(group_state) group[ETABUS_MAX_CURRENTS];
} ETABUS_NAME(row_state);

typedef struct {
    uint32_t witnesses;          /* the groups that last agreed with the local voltage... */
    ETABUS_NUMBER voltage, flow; /* VOLT, FLOW: ...and its size and that of the currents then */
    uint32_t alone;              /* steps for which none of them has agreed since */
    uint32_t probation;          /* steps for which the local voltage must yet be plausible */
} ETABUS_NAME(vt_state);

typedef struct {
    uint32_t neighbors, currents;   /* the inputs that the closed branches need */
    ETABUS_NUMBER lowest, highest;  /* SQUARED: the local voltages that need no supervision; none while it is due */
    ETABUS_NAME(complex) total;     /* VOLT: the numerator of the blended groups in the last frame */
    ETABUS_NAME(complex) impedance; /* GAIN: from that to the local voltage */
    ETABUS_NUMBER reach;            /* VOLT: how far noise may set the two apart */
    ETABUS_NUMBER weight;           /* UNIT: the row's share in the blend */
    ETABUS_NAME(complex) before;    /* VOLT: the blend in the last frame */
    ETABUS_NAME(complex) y_mutual[ETABUS_MAX_NEIGHBORS]; /* UNIT: of the closed branches to each neighbor */
    ETABUS_NUMBER noise, quiet;                          /* LOG: of each part of ln v, at worst and usually */
    uint32_t groups;                                     /* those in the blend */
    uint32_t tick;                                       /* the tracker's, at the last supervision */
    bool has_before;
    bool strained; /* the row was out of reach when it was last supervised */
    bool released; /* frames may have passed since, so that only `total` has the last numerators */
} ETABUS_NAME(blend_state);

typedef struct {
    ETABUS_NUMBER residual;         /* LOG: measured level less tracked level */
    ETABUS_NUMBER speed;            /* SPEED */
    ETABUS_NUMBER accel;            /* ACCEL */
    ETABUS_NUMBER drift;            /* LOG: the sum of the innovations since it last adapted... */
    uint32_t tick;                  /* ...which was then */
    ETABUS_NUMBER keep, push, lean; /* UNIT, RATE, RATE: the gains for residual, speed and acceleration */
    ETABUS_NUMBER bandwidth;        /* UNIT: a fraction of the rate */
    ETABUS_NUMBER bias;             /* GAIN: the mean innovation, in units of noise */
    ETABUS_NUMBER guard;            /* SPEED: how far noise may have carried `speed` */
} ETABUS_NAME(axis);

typedef struct {
    ETABUS_NUMBER slack;  /* LOG: follows the last few innovations */
    ETABUS_NUMBER unrest; /* LOG: their size over a second or so */
    uint32_t wary_until;  /* the tick up to which a trip is a repeat */
    uint32_t repeats;     /* up to 2 */
} ETABUS_NAME(gate);

typedef struct {
    ETABUS_NAME(axis) rho, omega;
    ETABUS_NAME(gate) gate;
    uint32_t tick;           /* counts the steps that were followed, and may wrap */
    ETABUS_NUMBER routine;   /* LOG: an innovation that needs no judging; zero unless the tracker is calm */
    ETABUS_NUMBER noise;     /* LOG: as learnt */
    ETABUS_NUMBER per_noise; /* COARSE: one over the usual noise, times `bias_gain` */
    ETABUS_NUMBER scatter;   /* SPEED: of a first difference */
    ETABUS_NUMBER jump;      /* LOG: the size of the one that is passing */
    uint32_t phase;
    uint32_t coast;   /* steps left of it */
    uint32_t settle;  /* steps that it will take after the next anchor */
    uint32_t filling; /* frames for which a new sampler has nothing yet */
} ETABUS_NAME(tracker_state);

typedef struct {
    uint32_t angle;                          /* a full turn is 2^32 */
    ETABUS_NUMBER error;                     /* UNIT, after the lag */
    ETABUS_NUMBER integral;                  /* SPEED */
    uint32_t double_angle;                   /* twice the nominal frame's */
    ETABUS_NAME(complex) positive, negative; /* VOLT: a quarter of each sequence, in its own frame */
    bool locked;
} ETABUS_NAME(pll_state);

typedef struct {
    const ETABUS_NAME(coefficients) * coefficients;
    ETABUS_NUMBER rho, omega;     /* SPEED: the output, which is held while nothing is measured */
    ETABUS_NUMBER accel;          /* ACCEL: likewise */
    ETABUS_NAME(complex) voltage; /* VOLT: likewise */
    uint32_t gap, settle;         /* steps missed, and steps until the output is good */
    ETABUS_NAME(blend_state) blend;
    ETABUS_NAME(tracker_state) tracker;
    ETABUS_NAME(vt_state) vt;
    ETABUS_NAME(row_state) row;
    ETABUS_NAME(stillness) stillness;
    ETABUS_NAME(pll_state) pll;
} ETABUS_NAME(estimator);

#undef ETABUS_NAME
#undef ETABUS_NUMBER
