/* Private, as state.h is. A block is a quarter of a nominal cycle. */

/* For voltages or for currents, in their format. All but the first are over the samples in a block. */
typedef struct {
    ETABUS_NUMBER limit;           /* of a sample */
    ETABUS_NUMBER least_kink;      /* that is an outlier */
    ETABUS_NUMBER unknown;         /* a kink that none reaches */
    ETABUS_NUMBER most, most_owed; /* of a prediction, and of a correction */
} ETABUS_NAME(repair_gains);

typedef struct {
    uint32_t cycle, stride;       /* a nominal cycle and a sample, in one unit of time */
    uint32_t window;              /* blocks: twice the delay, or 0 for no filter */
    uint32_t flagged;             /* frames that say so after an edge */
    uint32_t mended;              /* samples in a row */
    uint32_t neighbors, currents; /* counts */
    ETABUS_NAME(complex) turn;    /* UNIT: of the oscillator, a sample */
    ETABUS_NUMBER alpha, beta;    /* UNIT: the gains of the Clarke transform, over the samples in a block */
    ETABUS_NUMBER advance;        /* UNIT: of a block, a sample */
    ETABUS_NAME(repair_gains) voltage, current;
    uint32_t branches[ETABUS_MAX_CURRENTS]; /* those that each current measures, as in `branches_open` */
} ETABUS_NAME(sampler_coefficients);

typedef struct {
    ETABUS_NAME(complex) last[2];       /* the two samples before, the newer first */
    ETABUS_NUMBER kink, usual, outlier; /* the largest in this block, in most blocks, and in a sound sample */
    ETABUS_NAME(complex) error, owed;   /* of the last withheld sample, and of them all as the block would have it */
    ETABUS_NUMBER worst;                /* their largest kink */
    uint32_t withheld;                  /* samples */
} ETABUS_NAME(repair);

/* Values are in the format of the channel's samples. */
typedef struct {
    ETABUS_NAME(complex) sum, falling; /* of this block's samples, and of those sums */
    ETABUS_NAME(complex) carried;      /* the part of the last block's samples that belongs to this one */
    ETABUS_NAME(repair) repair;
    uint32_t age;                    /* block ends since a sample was missing and could not be mended */
    ETABUS_NAME(complex) blocks[31]; /* the newest first */
} ETABUS_NAME(channel);

/* Angles are LOGs, and those that turn do so by a block. */
typedef struct {
    ETABUS_NAME(complex) guide; /* VOLT: in the last block */
    ETABUS_NAME(complex) step;  /* LOG: of its logarithm then */
    ETABUS_NAME(complex) trend; /* LOG: the mean change of that step */
    ETABUS_NUMBER offset;       /* the mean turn of the guide */
    ETABUS_NUMBER usual, angle; /* the size of the ripple, and its last angle */
    ETABUS_NUMBER height;       /* its last size, which is learnt once it is known not to begin an edge */
    ETABUS_NUMBER turn;         /* the mean turn of the ripple... */
    ETABUS_NUMBER unevenness;   /* ...and how far it strays from that */
    uint32_t age;               /* blocks with a guide */
    uint32_t edge;              /* blocks for which the ripple is that of an edge */
    bool lasting;               /* that edge began as the one before ended */
    bool has_tone;
} ETABUS_NAME(survey);

typedef struct {
    const ETABUS_NAME(sampler_coefficients) * coefficients;
    ETABUS_NAME(channel) * channels; /* the voltage, the neighbors, then the currents */
    ETABUS_NAME(complex) oscillator; /* UNIT */
    uint32_t place;                  /* four times how far the next sample is into its block, in the unit of `cycle` */
    uint32_t block;                  /* counts them, and may wrap */
    uint32_t open;                   /* the breakers at the last block's end */
    uint32_t guide;                  /* the voltage that was last surveyed */
    uint32_t passing;                /* frames that must yet say that there was one */
    bool overrange;                  /* the local voltage's last bad sample was too large */
    ETABUS_NAME(survey) survey;
} ETABUS_NAME(sampler);

#undef ETABUS_NAME
#undef ETABUS_NUMBER
