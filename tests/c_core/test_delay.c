/* Random buses with random delays, fed healthy, disturbed and arbitrary bits. The history has exactly the promised
 * size, so the sanitizers see any reach past it; the checks hold the amended estimate to the rules of delay.h. */
#include "random_bus.h"

#include "etabus/delay.h"

#define ROW_FLAGS (ETABUS_NEIGHBOR_LOST | ETABUS_ROW_MISMATCH)

/* Returns the steps on which the late row stood in, and was trusted. */
static long exercise(const etabus_config *config, NAME(estimator) * estimator, NAME(delay) * delay)
{
    static const uint32_t spoilt[] = {UINT32_MAX, 100, 10, 2, 1};
    const double limit = fmin(400, 3 * (double)config->rate) + 1e-3;
    long stood_in = 0;
    double angle = 0;
    for (int spell = 0; spell < 6; spell++) {
        const uint32_t chance = spoilt[random_bits() % (sizeof spoilt / sizeof *spoilt)];
        const double modulus = one_in(2) ? 1 : spread(0.05, 5);
        const double turn = spread(1e-4, 4) * uniform(-1, 1);
        const bool lost = one_in(3);
        for (int step = 0; step < 80; step++) {
            angle += turn;
            NAME(frame) frame = random_frame(config, modulus, angle, chance);
            frame.voltage_valid = frame.voltage_valid && !lost;
            NAME(estimate) present;
            NAME(step)(estimator, &frame, &present);
            NAME(estimate) out = present;
            NAME(delay_step)(delay, &frame, &out);
            CHECK(fabs(decode(out.rho, SPEED)) <= limit && fabs(decode(out.omega, SPEED)) <= limit);
            CHECK(isfinite(decode(out.rocof_hz_s, ACCEL)) && out.uncertainty_hz >= 0);
            CHECK(hypot(decode(out.voltage.re, VOLT), decode(out.voltage.im, VOLT)) < 5.66);
            if (out.status & ETABUS_LOCAL_LOST)
                stood_in += !(out.status & ETABUS_UNTRUSTED);
            else
                CHECK(out.omega == present.omega && ((out.status ^ present.status) & ~ROW_FLAGS) == 0);
        }
    }
    return stood_in;
}

int main(int count, char **arguments)
{
    const long rounds = count > 1 ? strtol(arguments[1], NULL, 10) : 1000;
    long stood_in = 0;
    for (long round = 0; round < rounds; round++) {
        etabus_branch branches[ETABUS_MAX_BRANCHES];
        const etabus_config config = random_config(branches);
        float delay_s[ETABUS_MAX_NEIGHBORS];
        for (int k = 0; k < ETABUS_MAX_NEIGHBORS; k++)
            delay_s[k] = one_in(3) ? 0 : edgy(1e-4, ETABUS_MOST_DELAY_MS / 1000.0);
        NAME(coefficients) gains;
        NAME(delay_coefficients) delays;
        if (NAME(design)(&gains, &config) != ETABUS_OK)
            continue;
        const bool has_row = config.method == ETABUS_METHOD_ETA && config.branch_count > 0;
        CHECK(NAME(delay_design)(&delays, &config, delay_s) == (has_row ? ETABUS_OK : ETABUS_ERROR_DELAY));
        if (!has_row)
            continue;

        const uint32_t entries = ETABUS_HISTORY(delays.neighbors, delays.currents, delays.steps);
        NAME(history) *const history = malloc(entries * sizeof *history);
        NAME(estimator) estimator;
        NAME(delay) delay;
        CHECK(NAME(init)(&estimator, &gains) == ETABUS_OK);
        CHECK(NAME(delay_init)(&delay, &delays, &gains, history, entries - 1) == ETABUS_ERROR_HISTORY);
        CHECK(NAME(delay_init)(&delay, &delays, &gains, history, entries) == ETABUS_OK);
        stood_in += exercise(&config, &estimator, &delay);
        free(history);
    }
    CHECK(stood_in > rounds);
    return 0;
}
