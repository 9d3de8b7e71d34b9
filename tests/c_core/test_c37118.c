/* The C37.118 encoder: its sizes, its numbers to the last bit, what it refuses, and commands made of any bytes. */
#include <string.h>

#include "check.h"
#include "etabus/c37118.h"

typedef NAME(estimate) result;

static const etabus_c37118_channel channels[] = {{"V", 132790, false}, {"A name that is too long", UINT32_MAX, true}};
static const char *const inputs[] = {"CB1", NULL};
static const etabus_c37118_pmu pmu = {"STATION", 1, 50, 100, 7, channels, 2, inputs, 2};

static uint32_t get(const uint8_t *at, size_t size)
{
    uint32_t value = 0;
    while (size--)
        value = value << 8 | *at++;
    return value;
}

static float get_float(const uint8_t *at)
{
    const uint32_t bits = get(at, 4);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* The definition, a bit at a time. */
static uint32_t crc(const uint8_t *bytes, size_t size)
{
    uint32_t value = 0xFFFF;
    for (size_t k = 0; k < 8 * size; k++) {
        const uint32_t top = (value >> 15 ^ (uint32_t)bytes[k / 8] >> (7 - k % 8)) & 1U;
        value = (value << 1 ^ top * 0x1021U) & 0xFFFFU;
    }
    return value;
}

static num any_number(int format)
{
    static const double edges[] = {0, -1e9, 1e9, 1, -1, 0.999999999};
    if (random_bits() % 8 == 0)
        return encode(edges[random_bits() % 6], format);
    return encode(ldexp(spread(1, INT32_MAX), -format) * (random_bits() % 2 ? 1 : -1), format);
}

static bool is_nearest(const uint8_t *at, num value, int format, uint32_t base)
{
    const long double exact = (long double)decode(value, format) * (FIXED_POINT ? base : (long double)(float)base);
    return get_float(at) == (float)exact;
}

static void test_the_longest_cfg3_fits_its_room(void)
{
    const char *const name = channels[1].name;
    const char *const names[] = {name, name, name, name, name, name, name, name};
    const etabus_c37118_pmu wordy = {name, 1, 50, 100, 7, channels + 1, 1, names, 8};
    const etabus_c37118_filter filter = {false, 40000, 20000};
    const etabus_c37118_instant instant = {0, 0, 0, 0, 0, 0};
    uint8_t out[ETABUS_C37118_CONFIG3_SIZE(1)];
    const size_t size = etabus_c37118_config3(&wordy, &filter, &instant, out, sizeof out);
    CHECK(size > 0 && get(out + 2, 2) == size && crc(out, size) == 0);
    CHECK(etabus_c37118_config3(&wordy, &filter, &instant, out, sizeof out - 1) == 0);
    CHECK(etabus_c37118_config3(&wordy, NULL, &instant, out, sizeof out) == 0);
}

static void test_numbers(void)
{
    uint8_t out[ETABUS_C37118_DATA_SIZE(2)];
    for (int k = 0; k < 100000; k++) {
        const etabus_c37118_instant instant = {random_bits(), random_bits() % 1000000, 0, 0, 0x25, 2};
        const cplx phasors[] = {{any_number(ETABUS_Q_VOLTAGE), any_number(ETABUS_Q_VOLTAGE)},
                                {any_number(ETABUS_Q_CURRENT), any_number(ETABUS_Q_CURRENT)}};
        const result estimate = {.rho = any_number(ETABUS_Q_ETA),
                                 .frequency_hz = any_number(ETABUS_Q_FREQUENCY),
                                 .rocof_hz_s = any_number(ETABUS_Q_ROCOF)};
        CHECK(NAME(c37118_data)(&pmu, &instant, phasors, &estimate, out, sizeof out) == sizeof out);
        CHECK(get(out, 2) == 0xAA01 && get(out + 2, 2) == sizeof out && get(out + 4, 2) == 1);
        CHECK(get(out + 6, 4) == instant.second && get(out + 10, 4) == (0x25000000 | instant.microsecond));
        CHECK(is_nearest(out + 16, phasors[0].re, ETABUS_Q_VOLTAGE, 132790));
        CHECK(is_nearest(out + 20, phasors[0].im, ETABUS_Q_VOLTAGE, 132790));
        CHECK(is_nearest(out + 24, phasors[1].re, ETABUS_Q_CURRENT, UINT32_MAX));
        CHECK(is_nearest(out + 32, estimate.frequency_hz, ETABUS_Q_FREQUENCY, 1));
        CHECK(is_nearest(out + 36, estimate.rocof_hz_s, ETABUS_Q_ROCOF, 1));
        CHECK(is_nearest(out + 40, estimate.rho, ETABUS_Q_ETA, 1));
        CHECK(get(out + 44, 2) == 0x0200 && get(out + 46, 2) == crc(out, 46));
    }
}

static void test_status(void)
{
    static const uint32_t cases[][2] = {{0, 0x2000},
                                        {ETABUS_SETTLING, 0xA000},
                                        {ETABUS_JUMP, 0xA803},
                                        {ETABUS_JUMP | ETABUS_LOW_VOLTAGE, 0xA801},
                                        {ETABUS_SATURATED, 0xA000},
                                        {ETABUS_LOCAL_LOST | ETABUS_NEIGHBOR_LOST | ETABUS_ROW_MISMATCH, 0x2000}};
    const etabus_c37118_instant instant = {0, 0, 2, ETABUS_C37118_SYNC_LOST, 0, 0};
    const cplx phasors[2] = {{0, 0}, {0, 0}};
    uint8_t out[ETABUS_C37118_DATA_SIZE(2)];
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        const result estimate = {.status = cases[k][0]};
        CHECK(NAME(c37118_data)(&pmu, &instant, phasors, &estimate, out, sizeof out));
        CHECK(get(out + 14, 2) == cases[k][1] && get(out + 44, 2) == cases[k][0]);
        CHECK(get_float(out + 16) == 0 && isnan(get_float(out + 24)) && isnan(get_float(out + 28)));
    }
}

static void test_config(void)
{
    const etabus_c37118_instant instant = {0, 0, 0, 0, 0, 0};
    uint8_t out[ETABUS_C37118_CONFIG_SIZE(2)];
    CHECK(etabus_c37118_config(&pmu, &instant, out, sizeof out) == sizeof out);
    CHECK(get(out + 2, 2) == sizeof out && crc(out, sizeof out) == 0);
    CHECK(memcmp(out + 46, "V               A name that is tRHO             SETTLING ", 57) == 0);
    CHECK(get(out + sizeof out - 10, 4) == 0x037F0001 && get(out + sizeof out - 6, 4) == 0x00070064);
}

static void test_refusals(void)
{
    etabus_c37118_pmu wrong[8] = {pmu, pmu, pmu, pmu, pmu, pmu, pmu, pmu};
    wrong[0].nominal_hz = 55;
    wrong[1].rate = 0;
    wrong[2].rate = 32768;
    wrong[3].phasor_count = ETABUS_C37118_MAX_PHASORS + 1;
    wrong[4].phasor_count = UINT32_MAX;
    wrong[5].phasors = NULL;
    wrong[6].input_count = ETABUS_C37118_MAX_INPUTS + 1;
    wrong[7].inputs = NULL;
    const etabus_c37118_instant now = {0, 999999, 0, 0, 0, 0};
    const etabus_c37118_instant never = {0, 1000000, 0, 0, 0, 0};
    const cplx phasors[2] = {{0, 0}, {0, 0}};
    const result estimate = {.status = 0};
    static uint8_t out[2000];
    for (size_t k = 0; k < 8; k++) {
        CHECK(!etabus_c37118_config(&wrong[k], &now, out, sizeof out));
        CHECK(!NAME(c37118_data)(&wrong[k], &now, phasors, &estimate, out, sizeof out));
    }
    CHECK(!etabus_c37118_config(&pmu, &now, out, ETABUS_C37118_CONFIG_SIZE(2) - 1));
    CHECK(!etabus_c37118_config(&pmu, &never, out, sizeof out) && !etabus_c37118_config(&pmu, NULL, out, sizeof out));
    CHECK(!etabus_c37118_config(NULL, &now, out, sizeof out) && !etabus_c37118_config(&pmu, &now, NULL, sizeof out));
    CHECK(!NAME(c37118_data)(&pmu, &now, phasors, &estimate, out, ETABUS_C37118_DATA_SIZE(2) - 1));
    CHECK(!NAME(c37118_data)(&pmu, &now, NULL, &estimate, out, sizeof out));
    CHECK(!NAME(c37118_data)(&pmu, &now, phasors, NULL, out, sizeof out));
    CHECK(!NAME(c37118_data)(NULL, &now, phasors, &estimate, out, sizeof out));
    for (size_t k = 0; k < sizeof out; k++)
        CHECK(out[k] == 0);
}

static void test_commands(void)
{
    const uint8_t good[] = {0xAA, 0x41, 0, 18, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 5, 0xE5, 0xE8};
    etabus_c37118_pmu other = pmu;
    other.id = 2;
    CHECK(etabus_c37118_command(&pmu, good, sizeof good) == ETABUS_C37118_SEND_CONFIG);
    CHECK(!etabus_c37118_command(&other, good, sizeof good) && !etabus_c37118_command(&pmu, good, sizeof good - 1));
    for (size_t k = 0; k < 256 * sizeof good; k++) {
        uint8_t bytes[sizeof good];
        memcpy(bytes, good, sizeof good);
        bytes[k / 256] ^= (uint8_t)k;
        CHECK((etabus_c37118_command(&pmu, bytes, sizeof bytes) != 0) == (k % 256 == 0));
    }
}

int main(void)
{
    test_the_longest_cfg3_fits_its_room();
    test_numbers();
    test_status();
    test_config();
    test_refusals();
    test_commands();
    return 0;
}
