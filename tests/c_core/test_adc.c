/* Counts to samples: against the same sums in double, through the sampler, and with settings that must be refused. */
#include <string.h>

#include "check.h"

#include "etabus/adc.h"

static const uint32_t inputs[] = {[ETABUS_THREE_PHASES] = 3, [ETABUS_ONE_PHASE] = 1, [ETABUS_LINE_TO_LINE] = 2};

static etabus_adc random_adc(void)
{
    etabus_adc adc = {
        .wiring = (etabus_wiring)(random_bits() % 3), .is_current = random_bits() & 1, .is_signed = random_bits() & 1};
    const double most = adc.is_current ? 1 : 0.02;
    const double gain = spread(1e-6, most);
    for (uint32_t k = 0; k < inputs[adc.wiring]; k++) {
        adc.input[k].gain = (float)(fmax(1.001e-6, fmin(most, gain * uniform(0.5, 2))) * (random_bits() & 1 ? 1 : -1));
        adc.input[k].offset = (float)(fmax(0, fmin(65535, uniform(-5000, 70000))) - (adc.is_signed ? 32768 : 0));
    }
    return adc;
}

static void expect(etabus_wiring wiring, const double *x, double *abc)
{
    const double all[][3] = {
        [ETABUS_THREE_PHASES] = {x[0], x[1], x[2]},
        [ETABUS_ONE_PHASE] = {2 * x[0], -x[0], -x[0]},
        [ETABUS_LINE_TO_LINE] = {(2 * x[0] + x[1]) / 3, (x[1] - x[0]) / 3, -(x[0] + 2 * x[1]) / 3},
    };
    memcpy(abc, all[wiring], sizeof all[0]);
}

/* The counts are allocated to their number, so that the sanitizer sees a read past them. */
static void any_counts_are_right_or_out_of_the_samplers_range(void)
{
    static const uint16_t edges[] = {0, 0x7FFF, 0x8000, 0xFFFF};
    int inside = 0;
    int outside = 0;
    for (int trial = 0; trial < 100000; trial++) {
        const etabus_adc adc = random_adc();
        NAME(adc_coefficients) coefficients;
        CHECK(NAME(adc_design)(&coefficients, &adc) == ETABUS_OK);

        uint16_t *const counts = malloc(inputs[adc.wiring] * sizeof *counts);
        double x[3] = {0};
        double tolerance = adc.is_current ? 1e-4 : 2e-6;
        for (uint32_t k = 0; k < inputs[adc.wiring]; k++) {
            counts[k] = random_bits() % 4 ? (uint16_t)random_bits() : edges[random_bits() % 4];
            const double count = adc.is_signed && counts[k] >= 32768 ? counts[k] - 65536 : counts[k];
            x[k] = (count - (double)adc.input[k].offset) * (double)adc.input[k].gain;
            tolerance += 0.03 * fabs((double)adc.input[k].gain);
        }
        NAME(abc) phases;
        NAME(adc_convert)(&coefficients, counts, &phases);
        free(counts);

        const int format = adc.is_current ? AMP : VOLT;
        const double limit = adc.is_current ? 384 : 6;
        const double got[] = {decode(phases.a, format), decode(phases.b, format), decode(phases.c, format)};
        double wanted[3];
        expect(adc.wiring, x, wanted);
        if (fmax(fabs(wanted[0]), fmax(fabs(wanted[1]), fabs(wanted[2]))) < limit + tolerance) {
            for (int k = 0; k < 3; k++)
                CHECK(fabs(got[k] - wanted[k]) <= tolerance);
            inside++;
        } else {
            CHECK(fmax(fabs(got[0]), fmax(fabs(got[1]), fabs(got[2]))) >= limit);
            outside++;
        }
    }
    CHECK(inside > 10000 && outside > 10000);
}

/* A signed converter with an offset, at 10 kHz on a 60 Hz system. */
static void the_sampler_finds_the_phasor(etabus_wiring wiring)
{
    const etabus_config config = {.nominal_hz = 60, .rate = 10000, .pmu_class = ETABUS_CLASS_P};
    const etabus_adc adc = {.wiring = wiring, .is_signed = true, .input = {{1e-4F, 7}, {-2e-4F, -300}, {1e-4F, 0}}};
    NAME(adc_coefficients) scaling;
    NAME(sampler_coefficients) coefficients;
    NAME(sampler) sampler;
    NAME(channel) channel;
    CHECK(NAME(adc_design)(&scaling, &adc) == ETABUS_OK);
    CHECK(NAME(sampler_design)(&coefficients, &config) == ETABUS_OK);
    CHECK(NAME(sampler_init)(&sampler, &coefficients, &channel, 1) == ETABUS_OK);

    NAME(frame) frame = {0};
    for (int n = 0; n < 3000; n++) {
        int16_t counts[3];
        for (int k = 0; k < 3; k++) {
            const double angle = 2 * PI * (60 * n / 10000.0 - k / 3.0) + 0.7;
            const double next = wiring == ETABUS_LINE_TO_LINE ? cos(angle - 2 * PI / 3) : 0;
            const double value = 0.9 * sqrt(2) * (cos(angle) - next);
            counts[k] = (int16_t)round(value / (double)adc.input[k].gain + (double)adc.input[k].offset);
        }
        NAME(sample) sample = {.voltage_valid = true};
        NAME(adc_convert)(&scaling, (const uint16_t *)counts, &sample.voltage);
        (void)NAME(sampler_step)(&sampler, &sample, &frame);
    }
    CHECK(frame.voltage_valid);
    CHECK(hypot(decode(frame.voltage.re, VOLT) - 0.9 * cos(0.7), decode(frame.voltage.im, VOLT) - 0.9 * sin(0.7)) <
          1e-3);
}

static void bad_settings_are_refused_and_change_nothing(void)
{
    const etabus_adc good = {.wiring = ETABUS_ONE_PHASE, .input = {{1e-3F, 2048}, {NAN, NAN}}};
    const etabus_adc bad[] = {
        {.wiring = (etabus_wiring)3, .input = {{1e-3F, 0}, {1e-3F, 0}, {1e-3F, 0}}},
        {.wiring = ETABUS_THREE_PHASES, .input = {{1e-3F, 0}, {1e-3F, 0}}},
        {.wiring = ETABUS_LINE_TO_LINE, .input = {{1e-3F, 0}, {NAN, 0}}},
        {.wiring = ETABUS_ONE_PHASE, .input = {{9e-7F, 0}}},
        {.wiring = ETABUS_ONE_PHASE, .input = {{-0.021F, 0}}},
        {.wiring = ETABUS_ONE_PHASE, .is_current = true, .input = {{1.01F, 0}}},
        {.wiring = ETABUS_ONE_PHASE, .input = {{1e-3F, -1}}},
        {.wiring = ETABUS_ONE_PHASE, .input = {{1e-3F, 65536}}},
        {.wiring = ETABUS_ONE_PHASE, .input = {{1e-3F, NAN}}},
        {.wiring = ETABUS_ONE_PHASE, .is_signed = true, .input = {{1e-3F, 32768}}},
    };
    NAME(adc_coefficients) coefficients;
    CHECK(NAME(adc_design)(NULL, &good) == ETABUS_ERROR_NULL);
    CHECK(NAME(adc_design)(&coefficients, NULL) == ETABUS_ERROR_NULL);
    CHECK(NAME(adc_design)(&coefficients, &good) == ETABUS_OK);
    const NAME(adc_coefficients) before = coefficients;
    for (size_t k = 0; k < sizeof bad / sizeof *bad; k++) {
        CHECK(NAME(adc_design)(&coefficients, &bad[k]) == ETABUS_ERROR_ADC);
        CHECK(memcmp(&coefficients, &before, sizeof before) == 0);
    }
}

int main(void)
{
    any_counts_are_right_or_out_of_the_samplers_range();
    the_sampler_finds_the_phasor(ETABUS_THREE_PHASES);
    the_sampler_finds_the_phasor(ETABUS_ONE_PHASE);
    the_sampler_finds_the_phasor(ETABUS_LINE_TO_LINE);
    bad_settings_are_refused_and_change_nothing();
    return 0;
}
