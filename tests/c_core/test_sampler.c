/* Random front ends, fed sines, the worst waveforms in range and arbitrary bits, with an estimator behind them. The
 * sanitizers prove that no plain sum overflows; the checks, that frames keep their pace and junk is forgotten. */
#include "draws.h"

#include "etabus/sampler.h"

enum {
    CHANNELS = 5
};

typedef enum {
    SINE,
    SQUARE,
    RAILS,
    BITS,
    KINDS
} shape;

static NAME(abc) phases(shape kind, double size, double angle, double limit, int format)
{
    num values[3];
    for (int k = 0; k < 3; k++) {
        const double wave = cos(angle - k * 2 * PI / 3);
        const bool high = kind == SQUARE ? wave > 0 : one_in(2);
        values[k] = kind == BITS ? any_number()
                                 : encode(kind == SINE ? size * sqrt(2) * wave
                                          : high       ? limit
                                                       : -limit,
                                          format);
    }
    return (NAME(abc)){values[0], values[1], values[2]};
}

/* The neighbors have the local voltage, so no current flows into the lines, which have no charging. */
static NAME(sample) sample_of(shape kind, double size, double angle, bool patchy)
{
    NAME(sample)
    sample = {.voltage = phases(kind, size, angle, 5.99999, VOLT), .voltage_valid = !(patchy && one_in(50))};
    for (int k = 0; k < 2; k++) {
        sample.neighbor[k] = phases(kind, size, angle, 5.99999, VOLT);
        sample.current[k] = phases(kind, 0, angle, 383.999, AMP);
    }
    sample.neighbors_valid = patchy && one_in(50) ? random_bits() : UINT32_MAX;
    sample.currents_valid = patchy && one_in(50) ? random_bits() : UINT32_MAX;
    sample.branches_open = patchy && one_in(50) ? random_bits() : 0;
    return sample;
}

static double distance(cplx a, double re, double im)
{
    return hypot(decode(a.re, VOLT) - re, decode(a.im, VOLT) - im);
}

/* Five spells of anything, and one of a clean sine that outlasts the memory of the survey. Returns every
 * flag that was seen. */
static uint32_t exercise(const etabus_config *config, NAME(sampler) * sampler, NAME(estimator) * estimator)
{
    const bool filtered = config->method < ETABUS_METHOD_SRF_PLL;
    const double ratio = (double)config->rate / (double)config->nominal_hz;
    const double cycle = fabs(ratio / round(ratio) - 1) < 1e-6 ? round(ratio) : ratio;
    const double drift = cycle == round(cycle) || config->nominal_hz == 50 ? 1e-15 : 1e-6;
    NAME(frame) frame = {.voltage_valid = false};
    uint32_t seen = 0;
    uint32_t taken = 0;
    uint32_t frames = 0;
    for (int spell = 5; spell >= 0; spell--) {
        const shape kind = spell ? (shape)(random_bits() % KINDS) : SINE;
        const double size = spell ? spread(0.01, 5) : 1;
        const double speed = spell && one_in(2) ? uniform(-3, 3) : 1;
        const double start = spell ? uniform(-PI, PI) : 0;
        const bool patchy = spell && one_in(3);
        for (uint32_t left = (uint32_t)(cycle * (spell ? uniform(1, 10) : 50)); left > 0; left--, taken++) {
            const NAME(sample) sample = sample_of(kind, size, start + speed * 2 * PI * taken / cycle, patchy);
            const double overdue = taken * ETABUS_FRAMES_A_CYCLE - frames * cycle;
            const bool due = NAME(sampler_step)(sampler, &sample, &frame);
            CHECK(due == (!filtered || overdue >= 0) || fabs(overdue) < drift * frames * cycle);
            if (!due)
                continue;
            frames++;
            NAME(estimate) out;
            NAME(step)(estimator, &frame, &out);
            CHECK(fabs(decode(out.rho, SPEED)) <= 400.001 && fabs(decode(out.omega, SPEED)) <= 400.001);
            CHECK(isfinite(decode(out.rocof_hz_s, ACCEL)));
            CHECK(distance(NAME(sampler_phasor)(sampler, &frame, &out), 0, 0) < 12);
            seen |= out.status;
        }
    }
    /* Samples that are not in step with the blocks leave a ripple in the magnitude. */
    const double error = 1e-4 + (cycle == round(cycle) ? 0 : 0.3 / (cycle * cycle)) + drift * 2 * PI * taken / cycle;
    CHECK(frame.voltage_valid && distance(frame.voltage, 1, 0) < error);
    if (config->method == ETABUS_METHOD_ETA) {
        CHECK(frame.neighbors_valid == 3 && distance(frame.neighbor[1], 1, 0) < error);
        CHECK(frame.currents_valid == 3 && distance(frame.current[1], 0, 0) == 0);
    }
    return seen;
}

static void test_any_samples(long rounds)
{
    const etabus_branch branches[] = {etabus_line(0, 0, 0.01F, 0.1F, 0), etabus_line(1, 1, 0.02F, 0.05F, 0)};
    long accepted = 0;
    uint32_t seen = 0;
    for (long round = 0; round < rounds; round++) {
        const float cycle = one_in(2) ? edgy(12, 256) : roundf(edgy(12, 256));
        const float nominal_hz = one_in(4) ? edgy(10, 1000) : 50;
        const etabus_config config = {
            .method = (etabus_method)(one_in(2) ? random_bits() % 5 : 0),
            .nominal_hz = nominal_hz,
            .rate = nominal_hz * cycle,
            .noise = edgy(1e-7, 0.1),
            .branches = branches,
            .branch_count = 2,
            .bandwidth_hz = edgy(0.01, 1000),
            .damping = edgy(0.1, 10),
            .pmu_class = one_in(2) ? ETABUS_CLASS_P : ETABUS_CLASS_M,
        };
        NAME(coefficients) gains;
        NAME(estimator) estimator;
        NAME(sampler_coefficients) sampler_gains;
        NAME(sampler) sampler;
        NAME(channel) channels[CHANNELS];
        if (NAME(design)(&gains, &config) != ETABUS_OK)
            continue;
        CHECK(NAME(init)(&estimator, &gains) == ETABUS_OK);
        CHECK(NAME(sampler_design)(&sampler_gains, &config) == ETABUS_OK);
        CHECK(NAME(sampler_init)(&sampler, &sampler_gains, channels, CHANNELS) == ETABUS_OK);
        seen |= exercise(&config, &sampler, &estimator);
        accepted++;
    }
    CHECK(accepted > rounds / 2);
    CHECK(seen == 0x7F);
}

static void test_bad_arguments(void)
{
    const etabus_branch branch = etabus_line(1, 1, 0, 0.1F, 0);
    etabus_config config = {.nominal_hz = 50, .rate = 800, .branches = &branch, .branch_count = 1};
    NAME(sampler_coefficients) gains;
    NAME(sampler) sampler;
    NAME(channel) channels[CHANNELS];
    CHECK(NAME(sampler_design)(&gains, &config) == ETABUS_ERROR_CLASS);
    config.pmu_class = ETABUS_CLASS_P;
    CHECK(NAME(sampler_design)(NULL, &config) == ETABUS_ERROR_NULL);
    CHECK(NAME(sampler_design)(&gains, &config) == ETABUS_OK);
    CHECK(NAME(sampler_init)(&sampler, &gains, channels, CHANNELS - 1) == ETABUS_ERROR_INDEX);
    CHECK(NAME(sampler_init)(&sampler, &gains, NULL, CHANNELS) == ETABUS_ERROR_NULL);
    config.rate = 825;
    CHECK(NAME(sampler_design)(&gains, &config) == ETABUS_OK);
    static const float rates[] = {0, 550, 599, 12801, 12850, NAN, INFINITY};
    for (size_t k = 0; k < sizeof rates / sizeof *rates; k++) {
        config.rate = rates[k];
        CHECK(NAME(sampler_design)(&gains, &config) == ETABUS_ERROR_SAMPLES);
    }
}

int main(int count, char **arguments)
{
    test_any_samples(count > 1 ? strtol(arguments[1], NULL, 10) : 300);
    test_bad_arguments();
    return 0;
}
