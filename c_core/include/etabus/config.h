/* What an estimator is told about its bus, and why set-up may refuse it. Everything is per unit. */
#ifndef ETABUS_CONFIG_H
#define ETABUS_CONFIG_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* These size the structs, so the library and its callers must be built with the same values. */
#ifndef ETABUS_MAX_NEIGHBORS
#define ETABUS_MAX_NEIGHBORS 8
#endif
#ifndef ETABUS_MAX_BRANCHES
#define ETABUS_MAX_BRANCHES 16
#endif
#ifndef ETABUS_MAX_CURRENTS
#define ETABUS_MAX_CURRENTS 16
#endif
#if ETABUS_MAX_NEIGHBORS < 1 || ETABUS_MAX_NEIGHBORS > 31 || ETABUS_MAX_BRANCHES < 1 || ETABUS_MAX_BRANCHES > 32 ||    \
    ETABUS_MAX_CURRENTS < 1 || ETABUS_MAX_CURRENTS > 32
#error "etabus takes 1 to 31 neighbors, 1 to 32 branches and 1 to 32 currents"
#endif

/* Build the library with 0 to leave the PLLs' code out of the step. Set-up then refuses them. */
#ifndef ETABUS_WITH_PLLS
#define ETABUS_WITH_PLLS 1
#endif

typedef enum {
    ETABUS_METHOD_ETA = 0,      /* the row blended with the local voltage, through the gated tracker */
    ETABUS_METHOD_LOCAL = 1,    /* the same tracker on the local voltage alone */
    ETABUS_METHOD_SRF_PLL = 2,  /* a synchronous-frame PLL on the local voltage; it gives no rho */
    ETABUS_METHOD_LAG_PLL = 3,  /* the same with a low-pass filter ahead of its PI controller */
    ETABUS_METHOD_DDSRF_PLL = 4 /* one with the negative sequence decoupled; for samples only */
} etabus_method;

/* Where the frames come from. */
typedef enum {
    ETABUS_CLASS_NONE = 0, /* the caller has phasors */
    ETABUS_CLASS_P = 1,    /* the sampler of sampler.h, with a short filter for protection... */
    ETABUS_CLASS_M = 2     /* ...or with a long one for measurement */
} etabus_class;

typedef enum {
    ETABUS_OK = 0,
    ETABUS_ERROR_NULL = 1,
    ETABUS_ERROR_METHOD = 2,
    ETABUS_ERROR_NOMINAL = 3,
    ETABUS_ERROR_RATE = 4,
    ETABUS_ERROR_NOISE = 5,
    ETABUS_ERROR_WINDOW = 6,
    ETABUS_ERROR_INDEX = 7,
    ETABUS_ERROR_ADMITTANCE = 8,
    ETABUS_ERROR_RANGE = 9,
    ETABUS_ERROR_TUNING = 10,
    ETABUS_ERROR_UNSTABLE = 11,
    ETABUS_ERROR_COEFFICIENTS = 12,
    ETABUS_ERROR_CLASS = 13,
    ETABUS_ERROR_SAMPLES = 14,
    ETABUS_ERROR_ELEMENT = 15,
    ETABUS_ERROR_SENSORS = 16,
    ETABUS_ERROR_DEVICE = 17,
    ETABUS_ERROR_MACHINE = 18,
    ETABUS_ERROR_DELAY = 19,
    ETABUS_ERROR_HISTORY = 20,
    ETABUS_ERROR_COMPILER = 21,
    ETABUS_ERROR_ADC = 22
} etabus_error;

typedef struct {
    float re, im;
} etabus_complex_f32;

typedef struct {
    int32_t re, im;
} etabus_complex_q31;

/* One branch of the bus's row: its current, flowing out of the bus, is y_self v + y_mutual v_neighbor. */
typedef struct {
    uint32_t neighbor; /* index into a frame's `neighbor`; parallel branches share one */
    uint32_t current;  /* index into a frame's `current`; branches that share one are measured as their total */
    etabus_complex_f32 y_self;
    etabus_complex_f32 y_mutual;
} etabus_branch;

/* Fill it with a designated initializer: zero will stay a sound value for any field that a later release adds. */
typedef struct {
    etabus_method method;
    float nominal_hz; /* 10 to 1000; phasors are in a frame that turns at this frequency */
    float rate;       /* steps a second, 10 to 10000 */
    float noise;      /* standard deviation of each part of every input, 0 to 0.1 */
    float window_s;   /* length of the filter that made the phasors, 0 to 10; 0 if they are instantaneous */

    /* Read by ETABUS_METHOD_ETA only. The array is not needed after the design. */
    const etabus_branch *branches;
    uint32_t branch_count;

    /* Read by the PLLs only. */
    float bandwidth_hz; /* natural frequency of the loop, 0.01 to 1000 */
    float damping;      /* 0.1 to 10 */

    /* With a class, `rate` is that of the samples: from 12 to 256 a nominal cycle, whole or not, and for a PLL at most
     * 32000 a second. `noise` is still that of the phasors, and `window_s` is not read. */
    etabus_class pmu_class;
    /* The sampler filters the currents that the branches name, and at least this many: for those of sensors.h. */
    uint32_t current_count;
} etabus_config;

/* A line as a pi model, with series impedance r + jx and total charging b. */
etabus_branch etabus_line(uint32_t neighbor, uint32_t current, float r, float x, float b);

/* The cause of an error, as a constant English phrase. */
const char *etabus_error_text(etabus_error error);

#ifdef __cplusplus
}
#endif
#endif
