/* What the designs share: checking a configuration, and a little arithmetic.
 *
 * They use only float32 sums, products and quotients, which IEEE 754 fixes to the bit. */
#ifndef ETABUS_SETUP_H
#define ETABUS_SETUP_H

#include "etabus/sampler.h"

#include "../arithmetic/arith.h"
#include "ranges.h"

#define WHOLE 1e-6F /* a number of samples a cycle that is this near to a whole one is that one, rounded */

/* The frames as the estimator gets them. The counts are zero without a sampler. */
typedef struct {
    float rate, window_s;
    float samples; /* a cycle */
    uint32_t window_blocks;
    uint32_t flagged_blocks; /* for which the sampler reports an edge */
    etabus_class pmu_class;
} timing;

static inline bool between(float a, float low, float high)
{
    return a >= low && a <= high;
}

static inline float smaller(float a, float b)
{
    return a < b ? a : b;
}

static inline float larger(float a, float b)
{
    return a > b ? a : b;
}

/* The square or cube root, by Newton's method from above. */
static inline float root(float a, int degree)
{
    float x = larger(a, 1);
    x = smaller(x, 1e12F);
    for (int round = 0; round < 120; round++)
        x = ((float)(degree - 1) * x + a / (degree == 2 ? x : x * x)) / (float)degree;
    return x;
}

/* Rounded up, but not for the last digits of a duration such as 0.03333. */
static inline uint32_t steps_in(float seconds, float rate, uint32_t fewest)
{
    const uint32_t steps = (uint32_t)(seconds * rate + 0.95F);
    return steps > fewest ? steps : fewest;
}

static inline bool is_pll(const etabus_config *config)
{
    return config->method >= ETABUS_METHOD_SRF_PLL;
}

/* The branches that the method reads. */
static inline uint32_t row_length(const etabus_config *config)
{
    return config->method == ETABUS_METHOD_ETA ? config->branch_count : 0;
}

/* Raise the counts to take in the highest neighbor and the highest current that a branch names. */
static inline void count_channels(const etabus_config *config, uint32_t *neighbors, uint32_t *currents)
{
    for (uint32_t b = 0; b < row_length(config); b++) {
        const etabus_branch *const branch = &config->branches[b];
        *neighbors = branch->neighbor < *neighbors ? *neighbors : branch->neighbor + 1;
        *currents = branch->current < *currents ? *currents : branch->current + 1;
    }
}

static inline etabus_error check_indexes(const etabus_config *config)
{
    if (row_length(config) > ETABUS_MAX_BRANCHES)
        return ETABUS_ERROR_INDEX;
    if (row_length(config) > 0 && !config->branches)
        return ETABUS_ERROR_NULL;
    for (uint32_t b = 0; b < row_length(config); b++) {
        if (config->branches[b].neighbor >= ETABUS_MAX_NEIGHBORS || config->branches[b].current >= ETABUS_MAX_CURRENTS)
            return ETABUS_ERROR_INDEX;
    }
    return ETABUS_OK;
}

static inline etabus_error time_samples(const etabus_config *config, timing *times)
{
    float samples = config->rate / config->nominal_hz;
    if (!between(samples, LEAST_SAMPLES * (1 - WHOLE), MOST_SAMPLES * (1 + WHOLE)) ||
        (is_pll(config) && config->rate > 32000))
        return ETABUS_ERROR_SAMPLES;
    const float whole = (float)(uint32_t)(samples + 0.5F);
    samples = between(samples / whole, 1 - WHOLE, 1 + WHOLE) ? whole : samples;
    *times = (timing){.rate = config->rate, .samples = samples, .pmu_class = config->pmu_class};
    if (is_pll(config))
        return ETABUS_OK;
    /* Half of class P's window shows the gate whether an edge lasts. Class M's begins too gently for that. */
    const bool protection = config->pmu_class == ETABUS_CLASS_P;
    const uint32_t cycles = 2 * (protection ? ETABUS_DELAY_CYCLES_P : ETABUS_DELAY_CYCLES_M);
    times->rate = ETABUS_FRAMES_A_CYCLE * config->nominal_hz;
    times->window_s = (float)cycles / config->nominal_hz;
    times->window_blocks = ETABUS_FRAMES_A_CYCLE * cycles;
    times->flagged_blocks = times->window_blocks / (protection ? 2 : 1);
    return ETABUS_OK;
}

static inline etabus_error time_phasors(const etabus_config *config, timing *times)
{
    if (config->method == ETABUS_METHOD_DDSRF_PLL)
        return ETABUS_ERROR_CLASS;
    if (!between(config->rate, 10, 10000))
        return ETABUS_ERROR_RATE;
    *times = (timing){.rate = config->rate, .window_s = config->window_s};
    return between(config->window_s, 0, 10) ? ETABUS_OK : ETABUS_ERROR_WINDOW;
}

static inline etabus_error check_config(const etabus_config *config, timing *times)
{
    if (!config)
        return ETABUS_ERROR_NULL;
    if ((uint32_t)config->method > LAST_METHOD)
        return ETABUS_ERROR_METHOD;
    if ((uint32_t)config->pmu_class > ETABUS_CLASS_M)
        return ETABUS_ERROR_CLASS;
    if (!between(config->nominal_hz, 10, 1000))
        return ETABUS_ERROR_NOMINAL;
    if (!between(config->noise, 0, (float)MOST_NOISE))
        return ETABUS_ERROR_NOISE;
    const etabus_error error =
        config->pmu_class == ETABUS_CLASS_NONE ? time_phasors(config, times) : time_samples(config, times);
    return error == ETABUS_OK ? check_indexes(config) : error;
}

#endif
