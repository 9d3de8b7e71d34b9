/* A frequency relay, from an ADC's interrupt to its contacts, in fixed point.
 *
 *     cc -std=c99 -Ic_core/include examples/adc_interrupt.c $(find c_core/src -name '*.c') -o relay && ./relay
 *
 * The first half is the firmware, to copy. The second half stands in for a board and a test set: replace it with your
 * own three `board_` functions. For float, the firmware has _f32 in place of _q31. */
#include "etabus/adc.h"
#include "etabus/relay.h"

#define NOMINAL_HZ  60
#define SAMPLE_RATE 10000 /* 166 2/3 samples a cycle: it need not be a whole number */

/* A 12-bit converter about mid-scale, on which a phase voltage of 1 pu has a peak of 1000 counts. */
#define ZERO_COUNT  2048
#define PEAK_COUNTS 1000
#define PU_A_COUNT  (1.41421356F / PEAK_COUNTS)

/* Fetch the counts of the conversion that has just ended. False if the converter says that they are bad. */
static bool board_read_adc(uint16_t counts[3]);
/* Bit k of `trips` is element k. */
static void board_set_contacts(uint32_t trips, bool alarm);
static void board_show(const etabus_estimate_q31 *estimate);

/* ---- The firmware ---- */

static const etabus_config config = {
    .method = ETABUS_METHOD_LOCAL, /* one voltage, and no neighbors */
    .nominal_hz = NOMINAL_HZ,
    .rate = SAMPLE_RATE,
    .pmu_class = ETABUS_CLASS_P,
    .noise = 1e-4F, /* of a phasor, in pu */
};

static const etabus_element elements[] = {
    {.kind = ETABUS_UNDER_FREQUENCY, .pickup = 59, .hysteresis = 0.02F, .delay_s = 0.1F, .block_pu = 0.5F},
    {.kind = ETABUS_OVER_FREQUENCY, .pickup = 61, .hysteresis = 0.02F, .delay_s = 0.1F, .block_pu = 0.5F},
    {.kind = ETABUS_ROCOF, .pickup = 1, .hysteresis = 0.1F, .delay_s = 0.2F, .block_pu = 0.5F, .window_s = 0.1F},
};
#define ELEMENTS (sizeof elements / sizeof *elements)

/* Each part keeps a pointer to its coefficients, so these must last. */
static etabus_adc_coefficients_q31 adc_coefficients;
static etabus_sampler_coefficients_q31 sampler_coefficients;
static etabus_coefficients_q31 estimator_coefficients;
static etabus_relay_coefficients_q31 relay_coefficients;

/* The interrupt's own. A neighbor or a current would add a channel, and ADC coefficients for its counts. */
static etabus_sampler_q31 sampler;
static etabus_channel_q31 channel;
static etabus_sample_q31 sample;

/* The main loop's own. */
static etabus_estimator_q31 estimator;
static etabus_relay_q31 relay;
static uint32_t frames_taken;

/* From the interrupt to the main loop. Only the interrupt writes these, so one 32-bit core needs no lock. */
#define QUEUE 4U /* frames, which is a cycle; a power of two, so that the counts may wrap */
static volatile etabus_frame_q31 queue[QUEUE];
static volatile uint32_t frames_made;

/* Call it before the ADC's interrupt is enabled. Only the designs use floating point. */
static etabus_error protection_start(etabus_wiring wiring)
{
    /* Each input has a gain and an offset of its own, which is where a calibration goes. */
    const etabus_adc adc = {
        .wiring = wiring,
        .input = {{PU_A_COUNT, ZERO_COUNT}, {PU_A_COUNT, ZERO_COUNT}, {PU_A_COUNT, ZERO_COUNT}},
    };
    frames_made = frames_taken = 0;

    etabus_error error = etabus_adc_design_q31(&adc_coefficients, &adc);
    if (!error)
        error = etabus_sampler_design_q31(&sampler_coefficients, &config);
    if (!error)
        error = etabus_design_q31(&estimator_coefficients, &config);
    if (!error)
        error = etabus_relay_design_q31(&relay_coefficients, &config, elements, ELEMENTS);
    if (!error)
        error = etabus_sampler_init_q31(&sampler, &sampler_coefficients, &channel, 1);
    if (!error)
        error = etabus_init_q31(&estimator, &estimator_coefficients);
    if (!error)
        error = etabus_relay_init_q31(&relay, &relay_coefficients);
    return error;
}

/* The ADC's end-of-conversion interrupt. A timer must start the conversions, because its rate is the measure of
 * frequency: 100 ppm of it is 6 mHz. The sampler counts time in calls, so a bad sample is stepped too. */
static void adc_interrupt(void)
{
    uint16_t counts[3];
    sample.voltage_valid = board_read_adc(counts);
    if (sample.voltage_valid)
        etabus_adc_convert_q31(&adc_coefficients, counts, &sample.voltage);

    static etabus_frame_q31 frame;
    if (etabus_sampler_step_q31(&sampler, &sample, &frame)) { /* four times a cycle */
        queue[frames_made % QUEUE] = frame;
        frames_made++;
    }
}

/* Call it from the main loop or a task, each quarter of a cycle or more often. The estimator runs here, because on a
 * small processor its step takes longer than a sample. Feed the watchdog only when `frames_taken` has moved: if the
 * interrupt stops, nothing here runs, and so nothing raises the alarm. */
static void protection_poll(void)
{
    for (; frames_taken != frames_made; frames_taken++) {
        etabus_frame_q31 frame = queue[frames_taken % QUEUE];
        if (frames_made - frames_taken > QUEUE) /* it was overwritten: step it as missing, so that time stays true */
            frame = (etabus_frame_q31){0};

        etabus_estimate_q31 estimate;
        etabus_decision decision;
        etabus_step_q31(&estimator, &frame, &estimate);
        etabus_relay_step_q31(&relay, &estimate, &decision); /* every estimate: the elements know which to trust */

        /* Nothing is latched. `blind` says that the bus is live and has had no measurement for ETABUS_BLIND_MS. */
        board_show(&estimate);
        board_set_contacts(decision.tripped, decision.blind != 0);
    }
}

/* ---- In place of a board: a test set, in integers so that every machine makes the same counts ---- */

#define JUMP_MS    500  /* the phase jumps by 30 degrees, which must trip nothing */
#define FALL_MS    1000 /* the frequency starts to fall by 2 Hz/s... */
#define LEVEL_MS   1750 /* ...and stays at 58.5 Hz */
#define FAILURE_MS 2200 /* the converter fails... */
#define REPAIR_MS  2600 /* ...and comes back */
#define END_MS     3000

#define SAMPLES_A_MS (SAMPLE_RATE / 1000)
#define THIRD_TURN   0x55555555U /* a turn is 2^32 */

static void (*print_character)(uint8_t);
static struct bench {
    etabus_wiring wiring;
    uint32_t sample, angle;
    uint32_t trips, checksum;
    bool alarm;
    int32_t frequency_hz;
} bench;

static void print(const char *text)
{
    while (*text)
        print_character((uint8_t)*text++);
}

static void print_number(uint32_t number)
{
    uint32_t place = 1;
    while (number / place >= 10)
        place *= 10;
    for (; place; place /= 10)
        print_character((uint8_t)('0' + number / place % 10));
}

static void print_event(const char *name, bool on)
{
    print("  ");
    print_number(bench.sample / SAMPLES_A_MS);
    print(" ms: ");
    print(name);
    print(on ? " on at " : " off at ");
    print_number((uint32_t)(((int64_t)bench.frequency_hz * 1000 + (INT32_C(1) << 19)) >> ETABUS_Q_FREQUENCY));
    print(" mHz\n");
}

/* PEAK_COUNTS times a sine, as a 16-bit fraction: Taylor's series, with the angle folded into a quarter turn. */
static int32_t wave(uint32_t angle)
{
    const int64_t one = INT64_C(1) << 24;
    const uint32_t half = angle & 0x7FFFFFFFU;
    const int64_t x = (half < 0x40000000U ? half : 0x80000000U - half) * INT64_C(52707179) >> 31; /* pi times `one` */
    int64_t sum = one;
    for (int32_t n = 8; n > 0; n -= 2)
        sum = one - (int32_t)((x * x >> 24) * sum >> 24) / (n * (n + 1));
    const int32_t size = (int32_t)((x * sum >> 24) * PEAK_COUNTS >> 8);
    return angle == half ? size : -size;
}

static bool board_read_adc(uint16_t counts[3])
{
    for (uint32_t k = 0; k < 3; k++) {
        const uint32_t angle = bench.angle - k * THIRD_TURN;
        const int32_t input = wave(angle) - (bench.wiring == ETABUS_LINE_TO_LINE ? wave(angle - THIRD_TURN) : 0);
        counts[k] = (uint16_t)((input + ZERO_COUNT * INT32_C(0x10000) + INT32_C(0x8000)) >> 16);
    }
    return bench.sample < FAILURE_MS * SAMPLES_A_MS || bench.sample >= REPAIR_MS * SAMPLES_A_MS;
}

static void board_set_contacts(uint32_t trips, bool alarm)
{
    static const char *const names[ELEMENTS] = {"81U", "81O", "81R"};
    for (uint32_t k = 0; k < ELEMENTS; k++) {
        if ((trips ^ bench.trips) >> k & 1U)
            print_event(names[k], trips >> k & 1U);
    }
    if (alarm != bench.alarm)
        print_event("alarm", alarm);
    bench.trips = trips;
    bench.alarm = alarm;
}

static void board_show(const etabus_estimate_q31 *estimate)
{
    const int32_t values[] = {estimate->rho,        estimate->omega,          estimate->frequency_hz,
                              estimate->rocof_hz_s, estimate->uncertainty_hz, (int32_t)estimate->status,
                              estimate->voltage.re, estimate->voltage.im};
    for (uint32_t k = 0; k < sizeof values / sizeof *values; k++)
        bench.checksum = (bench.checksum ^ (uint32_t)values[k]) * 16777619U;
    bench.frequency_hz = estimate->frequency_hz;
}

static void advance_the_wave(void)
{
    const uint32_t until = bench.sample < LEVEL_MS * SAMPLES_A_MS ? bench.sample : LEVEL_MS * SAMPLES_A_MS;
    const uint32_t fallen = until > FALL_MS * SAMPLES_A_MS ? until - FALL_MS * SAMPLES_A_MS : 0;
    const uint64_t hertz_by_rate = NOMINAL_HZ * SAMPLE_RATE - 2 * fallen;
    bench.angle += (uint32_t)((hertz_by_rate << 32) / SAMPLE_RATE / SAMPLE_RATE);
    if (++bench.sample == JUMP_MS * SAMPLES_A_MS)
        bench.angle += THIRD_TURN / 4;
}

static int try_each_wiring(void)
{
    static const char *const names[] = {"three phases\n", "one phase\n", "line to line\n"};
    for (uint32_t wiring = 0; wiring < sizeof names / sizeof *names; wiring++) {
        bench = (struct bench){.wiring = (etabus_wiring)wiring};
        print(names[wiring]);
        const etabus_error error = protection_start(bench.wiring);
        if (error) {
            print(etabus_error_text(error));
            print("\n");
            return 1;
        }
        for (; bench.sample < END_MS * SAMPLES_A_MS; advance_the_wave()) {
            adc_interrupt(); /* on a board, the hardware calls this */
            protection_poll();
        }
        print("  checksum of the estimates: ");
        print_number(bench.checksum);
        print("\n");
    }
    return 0;
}

#ifdef ON_A_PORT /* one of firmware_model/ports, whose main() starts the board and lends its UART */
#include "port.h"

void firmware_run(const firmware_port *port)
{
    print_character = port->send;
    print(try_each_wiring() ? "failed\n" : "done\n");
    while (port->receive() >= 0)
        continue;
}
#else
#include <stdio.h>

static void print_to_stdout(uint8_t character)
{
    (void)putchar(character);
}

int main(void)
{
    print_character = print_to_stdout;
    return try_each_wiring();
}
#endif
