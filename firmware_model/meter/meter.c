#include "meter.h"

#include <string.h>

#if METER_CUSTOM
#include "etabus/detail/chain/custom.h"

static chain_custom custom = {.init = CUSTOM_INIT, .step = CUSTOM_STEP, .sample = CUSTOM_SAMPLE};
#endif

#define IDLE_CALLS 256U
#define NOT_CALLED UINT32_MAX
#define PARTS      (METER_CHANNELS ? 3U : 2U) /* of a sample or a phasor */

typedef struct {
    uint32_t method, pmu_class, neighbors, currents, branches, short_spin, long_spin;
    float nominal_hz, rate, noise, bandwidth_hz, damping;
} request;

typedef struct {
    uint32_t voltage_valid, neighbors_valid, currents_valid, branches_open, discontinuity;
    uint32_t values[3 * (1 + ETABUS_MAX_NEIGHBORS + ETABUS_MAX_CURRENTS)];
} input;

typedef struct {
    uint32_t sampling_ticks, step_ticks, status, omega;
} output;

static METERED(coefficients) coefficients;
static METERED(estimator) estimator;
static METERED(sampler_coefficients) sampler_coefficients;
static METERED(sampler) sampler;
static METERED(channel) channels[METER_CHANNELS + 1];
static METERED(sample) sample;
static METERED(frame) frame;
static METERED(estimate) estimate;

/* The idle functions and the core's go through the very same instructions: nothing here may be specialized. */
static const meter_machine *volatile host;
static meter_step *volatile stepping;
static meter_sampling *volatile sampling;
static volatile bool filled;
static volatile uint32_t turns;

__attribute__((noinline)) static uint32_t time_step(void)
{
    const uint32_t start = host->ticks();
#if METER_CUSTOM == 2
    stepping(&sample, &estimate);
#elif METER_CUSTOM
    stepping(&frame, &estimate);
#else
    stepping(&estimator, &frame, &estimate);
#endif
    return (host->ticks() - start) & host->timer_mask;
}

__attribute__((noinline)) static uint32_t time_sampling(void)
{
    const uint32_t start = host->ticks();
    filled = sampling(&sampler, &sample, &frame);
    return (host->ticks() - start) & host->timer_mask;
}

__attribute__((noinline)) static uint32_t time_spin(void)
{
    const uint32_t start = host->ticks();
    host->spin(turns);
    return (host->ticks() - start) & host->timer_mask;
}

static bool set_up(const request *wanted)
{
    static etabus_branch branches[ETABUS_MAX_BRANCHES];
    if (wanted->neighbors > ETABUS_MAX_NEIGHBORS || wanted->currents > ETABUS_MAX_CURRENTS ||
        wanted->branches > ETABUS_MAX_BRANCHES || !host->read(branches, wanted->branches * sizeof *branches))
        return false;
    const etabus_config config = {
        .method = (etabus_method)wanted->method,
        .nominal_hz = wanted->nominal_hz,
        .rate = wanted->rate,
        .noise = wanted->noise,
        .branches = branches,
        .branch_count = wanted->branches,
        .bandwidth_hz = wanted->bandwidth_hz,
        .damping = wanted->damping,
        .pmu_class = (etabus_class)wanted->pmu_class,
    };
#if METER_CHANNELS && METER_CUSTOM != 2
    if (METERED(sampler_design)(&sampler_coefficients, &config) != ETABUS_OK ||
        METERED(sampler_init)(&sampler, &sampler_coefficients, channels, METER_CHANNELS) != ETABUS_OK)
        return false;
#endif
#if METER_CUSTOM
    custom_configure(&custom, &config);
    return custom_start(&custom) == ETABUS_OK;
#else
    return METERED(design)(&coefficients, &config) == ETABUS_OK &&
           METERED(init)(&estimator, &coefficients) == ETABUS_OK;
#endif
}

static void calibrate(const request *wanted)
{
    uint32_t facts[6] = {sizeof estimator, sizeof coefficients, sizeof sampler + METER_CHANNELS * sizeof *channels,
                         sizeof sampler_coefficients};
    turns = wanted->short_spin;
    facts[4] = time_spin();
    turns = wanted->long_spin;
    facts[5] = time_spin();
    host->write(facts, sizeof facts);

    stepping = host->idle_step;
    sampling = host->idle_sampling;
    for (uint32_t k = 0; k < IDLE_CALLS; k++) {
        output idle = {0};
        idle.sampling_ticks = time_sampling();
        idle.step_ticks = time_step();
        host->write(&idle, sizeof idle);
    }
}

/* Frames and samples have the same fields. */
#define FILL(into, wanted, from)                                                                                       \
    do {                                                                                                               \
        const size_t size = sizeof(into).voltage;                                                                      \
        memcpy(&(into).voltage, (from).values, size);                                                                  \
        memcpy((into).neighbor, &(from).values[PARTS], size *(wanted).neighbors);                                      \
        memcpy((into).current, &(from).values[(size_t)PARTS * (1 + (wanted).neighbors)], size *(wanted).currents);     \
        (into).voltage_valid = (from).voltage_valid != 0;                                                              \
        (into).neighbors_valid = (from).neighbors_valid;                                                               \
        (into).currents_valid = (from).currents_valid;                                                                 \
        (into).branches_open = (from).branches_open;                                                                   \
    } while (0)

bool meter_run(const meter_machine *machine)
{
    static input next;
    request wanted;
    host = machine;
    if (!host->read(&wanted, sizeof wanted) || !set_up(&wanted))
        return false;
    calibrate(&wanted);

#if METER_CUSTOM == 2
    stepping = custom.sample;
#elif METER_CUSTOM
    stepping = custom.step;
#elif METER_PLL
    stepping = meter_pll_step;
#else
    stepping = METERED(step);
#endif
    const size_t values = (size_t)PARTS * (1 + wanted.neighbors + wanted.currents);
    while (host->read(&next, offsetof(input, values) + values * sizeof *next.values)) {
        output result = {NOT_CALLED, NOT_CALLED, 0, 0};
#if METER_CUSTOM == 2
        FILL(sample, wanted, next);
        filled = true;
#elif METER_CHANNELS
        FILL(sample, wanted, next);
        sampling = METERED(sampler_step);
        result.sampling_ticks = time_sampling();
#else
        FILL(frame, wanted, next);
        frame.discontinuity = next.discontinuity != 0;
        filled = true;
#endif
        if (filled)
            result.step_ticks = time_step();
        result.status = estimate.status;
        memcpy(&result.omega, &estimate.omega, sizeof result.omega);
        host->write(&result, sizeof result);
    }
    return true;
}
