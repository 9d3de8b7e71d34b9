/* Random elements to the edges of what set-up takes, on ramps and on arbitrary bits. The sanitizers prove that nothing
 * overflows; the checks, that the decisions keep the rules of relay.h. */
#include "draws.h"

#include "etabus/relay.h"

static etabus_element random_element(void)
{
    const float pickup = edgy(1e-3, 2000);
    return (etabus_element){
        .kind = (etabus_element_kind)(random_bits() % 3),
        .pickup = pickup,
        .hysteresis = one_in(4) ? 0 : pickup * edgy(1e-3, 1),
        .delay_s = one_in(2) ? 0 : edgy(1e-4, one_in(9) ? 1000 : 0.1),
        .block_pu = one_in(4) ? 0 : edgy(0.01, 2),
        .window_s = one_in(4) ? 0 : edgy(1e-4, one_in(9) ? 10 : 0.1),
    };
}

static NAME(estimate) steady(double offset_hz, uint32_t status)
{
    return (NAME(estimate)){.omega = encode(2 * PI * offset_hz, SPEED),
                            .frequency_hz = encode(50 + offset_hz, HERTZ),
                            .status = status,
                            .voltage = polar(1, 2, VOLT)};
}

static NAME(estimate) arbitrary(void)
{
    return (NAME(estimate)){.omega = any_number(),
                            .frequency_hz = any_number(),
                            .rocof_hz_s = any_number(),
                            .status = one_in(4) ? random_bits() : 0,
                            .voltage = {any_number(), any_number()}};
}

static void test_any_estimates(void)
{
    etabus_decision seen = {0};
    for (int round = 0; round < 2000; round++) {
        const etabus_config config = {.nominal_hz = 50, .rate = edgy(10, 10000)};
        const uint32_t count = random_bits() % (ETABUS_MAX_ELEMENTS + 1);
        etabus_element elements[ETABUS_MAX_ELEMENTS];
        for (uint32_t k = 0; k < count; k++)
            elements[k] = random_element();
        NAME(relay_coefficients) gains;
        NAME(relay) relay;
        CHECK(NAME(relay_design)(&gains, &config, elements, count) == ETABUS_OK);
        CHECK(NAME(relay_init)(&relay, &gains) == ETABUS_OK);

        etabus_decision last = {0};
        const uint32_t spoilt = one_in(2) ? 2 : 50;
        const uint32_t trusted = one_in(2) ? 2 : 100;
        int unmeasured[ETABUS_MAX_ELEMENTS] = {0};
        for (int step = 0; step < 200; step++) {
            NAME(estimate) estimate = one_in(spoilt) ? arbitrary() : steady(uniform(-40, 40), one_in(9));
            estimate.status |= step < 100 || one_in(trusted) ? 0 : ETABUS_SETTLING;
            etabus_decision now;
            NAME(relay_step)(&relay, &estimate, &now);
            CHECK((now.picked_up | now.blocked | now.blind) >> count == 0);
            CHECK((now.tripped & ~now.picked_up) == 0 && (now.picked_up & now.blocked) == 0);
            if (estimate.status & ETABUS_UNTRUSTED) {
                CHECK(now.picked_up == (last.picked_up & ~now.blocked));
                CHECK(now.tripped == (last.tripped & ~now.blocked));
            }
            /* The alarm is raised after ETABUS_BLIND_MS of a live bus with nothing trusted, to a tenth of a step. */
            for (uint32_t k = 0; k < count; k++) {
                unmeasured[k] = (estimate.status & ETABUS_UNTRUSTED) && !(now.blocked & bit(k)) ? unmeasured[k] + 1 : 0;
                const double overdue = unmeasured[k] - ETABUS_BLIND_MS / 1000.0 * (double)config.rate;
                CHECK(now.blind & bit(k) ? overdue > 0 : overdue < 0.1);
            }
            seen.blind |= now.blind;
            seen.tripped |= now.tripped;
            seen.blocked |= now.blocked;
            last = now;
        }
    }
    CHECK(seen.tripped == bit(ETABUS_MAX_ELEMENTS) - 1 && seen.blocked == seen.tripped && seen.blind == seen.tripped);
}

/* Of two elements set 1 % to either side of a ramp, only the lower picks up, also as the step counter wraps. */
static void test_a_ramp_reads_true(void)
{
    for (int round = 0; round < 200; round++) {
        const etabus_config config = {.nominal_hz = 50, .rate = edgy(10, 2000)};
        const float window_s = edgy(0.01, 1);
        const double slope = spread(0.1, 10) * (one_in(2) ? 1 : -1);
        const etabus_element elements[] = {{ETABUS_ROCOF, (float)(0.99 * fabs(slope)), 0, 0, 0.5F, window_s},
                                           {ETABUS_ROCOF, (float)(1.01 * fabs(slope)), 0, 0, 0.5F, window_s}};
        NAME(relay_coefficients) gains;
        NAME(relay) relay;
        CHECK(NAME(relay_design)(&gains, &config, elements, 2) == ETABUS_OK);
        CHECK(NAME(relay_init)(&relay, &gains) == ETABUS_OK);
        const uint32_t full = (uint32_t)(1.15F * window_s * config.rate) + 2;
        relay.step = UINT32_MAX - 2 * full;
        for (uint32_t step = 0; step < 4 * full; step++) {
            const bool held = step > full && one_in(3);
            const NAME(estimate) estimate = steady(held ? 0 : slope * step / (double)config.rate, held);
            etabus_decision now;
            NAME(relay_step)(&relay, &estimate, &now);
            CHECK(now.tripped == 1 || (step < full && now.tripped == 0));
        }
    }
}

/* The whole range of omega in one window is measured, and after a very long hold the window starts again. */
static void test_extremes(void)
{
    const etabus_config config = {.nominal_hz = 50, .rate = 10};
    const etabus_element elements[] = {{ETABUS_ROCOF, 1190, 0, 0, 0, 0.1F}, {ETABUS_ROCOF, 1e-3F, 0, 0, 0, 0.1F}};
    const NAME(estimate) low = steady(-60, 0);
    const NAME(estimate) high = steady(60, 0);
    const NAME(estimate) held = steady(0, ETABUS_JUMP);
    NAME(relay_coefficients) gains;
    NAME(relay) relay;
    etabus_decision now;
    CHECK(NAME(relay_design)(&gains, &config, elements, 2) == ETABUS_OK);
    CHECK(NAME(relay_init)(&relay, &gains) == ETABUS_OK);
    NAME(relay_step)(&relay, &low, &now);
    NAME(relay_step)(&relay, &high, &now);
    CHECK(now.tripped == 3);
    for (long step = 0; step < 300000; step++)
        NAME(relay_step)(&relay, &held, &now);
    NAME(relay_step)(&relay, &low, &now);
    CHECK(now.tripped == 0);
}

static void test_bad_arguments(void)
{
    const etabus_config config = {.nominal_hz = 50, .rate = 200};
    const etabus_element bad[] = {
        {(etabus_element_kind)3, 1, 0, 0, 0, 0}, {ETABUS_ROCOF, 0, 0, 0, 0, 0},  {ETABUS_ROCOF, NAN, 0, 0, 0, 0},
        {ETABUS_ROCOF, 2001, 0, 0, 0, 0},        {ETABUS_ROCOF, 1, 2, 0, 0, 0},  {ETABUS_ROCOF, 1, 0, -1, 0, 0},
        {ETABUS_ROCOF, 1, 0, 0, 3, 0},           {ETABUS_ROCOF, 1, 0, 0, 0, 11},
    };
    NAME(relay_coefficients) gains = {.count = 0};
    NAME(relay) relay;
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++)
        CHECK(NAME(relay_design)(&gains, &config, &bad[k], 1) == ETABUS_ERROR_ELEMENT);
    CHECK(NAME(relay_design)(&gains, &config, bad, ETABUS_MAX_ELEMENTS + 1) == ETABUS_ERROR_ELEMENT);
    CHECK(NAME(relay_design)(&gains, &config, NULL, 1) == ETABUS_ERROR_NULL);
    CHECK(NAME(relay_design)(&gains, NULL, bad, 0) == ETABUS_ERROR_NULL);
    CHECK(gains.count == 0);
    CHECK(NAME(relay_init)(&relay, NULL) == ETABUS_ERROR_NULL);
    gains.count = ETABUS_MAX_ELEMENTS + 1;
    CHECK(NAME(relay_init)(&relay, &gains) == ETABUS_ERROR_COEFFICIENTS);
}

int main(void)
{
    test_any_estimates();
    test_a_ramp_reads_true();
    test_extremes();
    test_bad_arguments();
    return 0;
}
