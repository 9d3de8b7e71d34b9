/* The calls that firmware makes, checked against the results of the machine that exported this kit. */
#include <stdio.h>
#include <string.h>

#include "vectors.h"

#if ETABUS_BUS_SAMPLED
typedef ETABUS_BUS(sample) input;
static ETABUS_BUS(sampler_coefficients) sampler_coefficients;
static ETABUS_BUS(sampler) sampler;
static ETABUS_BUS(channel) channels[ETABUS_BUS_CHANNELS];
#else
typedef ETABUS_BUS(frame) input;
#endif
static ETABUS_BUS(coefficients) coefficients;
static ETABUS_BUS(estimator) estimator;
#if ETABUS_BUS_HISTORY
static ETABUS_BUS(delay_coefficients) delay_coefficients;
static ETABUS_BUS(delay) delay;
static ETABUS_BUS(history) history[ETABUS_BUS_HISTORY];
#endif
#if ETABUS_BUS_ELEMENTS
static ETABUS_BUS(relay_coefficients) relay_coefficients;
static ETABUS_BUS(relay) relay;
#endif
#if ETABUS_BUS_DEVICE
static ETABUS_BUS(device_coefficients) device_coefficients;
static ETABUS_BUS(device) device;
#endif
#if ETABUS_BUS_EXPONENTS
static ETABUS_BUS(exponents_coefficients) exponents_coefficients;
static ETABUS_BUS(exponents) exponents;
#endif
#if ETABUS_BUS_MACHINE
static ETABUS_BUS(machine_coefficients) machine_coefficients;
static ETABUS_BUS(machine) machine;
#endif

#define TRY(call) (error = error == ETABUS_OK ? (call) : error)

/* Once, at start-up. */
static etabus_error start(void)
{
    etabus_error error = ETABUS_BUS(design)(&coefficients, &etabus_bus_config);
    TRY(ETABUS_BUS(init)(&estimator, &coefficients));
#if ETABUS_BUS_SAMPLED
    TRY(ETABUS_BUS(sampler_design)(&sampler_coefficients, &etabus_bus_whole));
    TRY(ETABUS_BUS(sampler_init)(&sampler, &sampler_coefficients, channels, ETABUS_BUS_CHANNELS));
#endif
#if ETABUS_BUS_HISTORY
    TRY(ETABUS_BUS(delay_design)(&delay_coefficients, &etabus_bus_config, etabus_bus_delays_s));
    TRY(ETABUS_BUS(delay_init)(&delay, &delay_coefficients, &coefficients, history, ETABUS_BUS_HISTORY));
#endif
#if ETABUS_BUS_ELEMENTS
    TRY(ETABUS_BUS(relay_design)(&relay_coefficients, &etabus_bus_config, etabus_bus_elements, ETABUS_BUS_ELEMENTS));
    TRY(ETABUS_BUS(relay_init)(&relay, &relay_coefficients));
#endif
#if ETABUS_BUS_DEVICE
    TRY(ETABUS_BUS(device_design)(&device_coefficients, &etabus_bus_config, etabus_bus_sensors, &etabus_bus_law));
    TRY(ETABUS_BUS(device_init)(&device, &device_coefficients));
#endif
#if ETABUS_BUS_EXPONENTS
    TRY(ETABUS_BUS(exponents_design)(&exponents_coefficients, &etabus_bus_whole, etabus_bus_sensors));
    TRY(ETABUS_BUS(exponents_init)(&exponents, &exponents_coefficients));
#endif
#if ETABUS_BUS_MACHINE
    TRY(ETABUS_BUS(machine_design)(&machine_coefficients, &etabus_bus_whole, etabus_bus_machine_sensors,
                                   etabus_bus_impedance));
    TRY(ETABUS_BUS(machine_init)(&machine, &machine_coefficients));
#endif
    return error;
}

/* Once a frame or a sample. `latest` starts as zero and is kept from call to call. Returns whether it is new. */
static bool step(const input *measured, result *latest)
{
#if ETABUS_BUS_SAMPLED
    static ETABUS_BUS(frame) frame;
    if (!ETABUS_BUS(sampler_step)(&sampler, measured, &frame))
        return false;
#else
    ETABUS_BUS(frame) frame = *measured;
#endif
#if ETABUS_BUS_DEVICE
    ETABUS_BUS(device_step)(&device, &frame, latest->estimate.status);
#endif
    ETABUS_BUS(step)(&estimator, &frame, &latest->estimate);
#if ETABUS_BUS_HISTORY
    ETABUS_BUS(delay_step)(&delay, &frame, &latest->estimate);
#endif
#if ETABUS_BUS_SAMPLED
    latest->phasor = ETABUS_BUS(sampler_phasor)(&sampler, &frame, &latest->estimate);
#endif
#if ETABUS_BUS_ELEMENTS
    ETABUS_BUS(relay_step)(&relay, &latest->estimate, &latest->decision);
#endif
#if ETABUS_BUS_EXPONENTS
    ETABUS_BUS(exponents_step)(&exponents, &frame, latest->estimate.status, &latest->gamma);
#endif
#if ETABUS_BUS_MACHINE
    ETABUS_BUS(machine_step)(&machine, &frame, &latest->estimate, &latest->emf);
#endif
    return true;
}

/* In firmware, these come from the instruments. */
static input measure(unsigned long k)
{
    input measured = {.voltage = inputs[k].channel[0], .voltage_valid = inputs[k].voltage_valid};
    for (int n = 0; n < ETABUS_BUS_NEIGHBORS; n++) {
        measured.neighbor[n] = inputs[k].channel[1 + n];
        measured.neighbors_valid |= (uint32_t)inputs[k].others_valid << n;
    }
    for (int n = 0; n < ETABUS_BUS_CURRENTS; n++) {
        measured.current[n] = inputs[k].channel[1 + ETABUS_BUS_NEIGHBORS + n];
        measured.currents_valid |= (uint32_t)inputs[k].others_valid << n;
    }
    return measured;
}

/* What is missing becomes a NaN that is marked as valid. It goes in by its bits, so that no flag can remove it. */
static void put_nans(input *measured)
{
    const uint32_t nan = UINT32_C(0x7FC00000);
    if (!measured->voltage_valid)
        memcpy(&measured->voltage, &nan, sizeof nan);
    measured->voltage_valid = true;
    for (int n = 0; n < ETABUS_BUS_NEIGHBORS; n++) {
        if (!(measured->neighbors_valid >> n & 1U))
            memcpy(&measured->neighbor[n], &nan, sizeof nan);
        measured->neighbors_valid |= UINT32_C(1) << n;
    }
}

/* Returns the number of steps, or 0 after a failure. */
static unsigned long run_vectors(bool with_nans)
{
    const etabus_error error = start();
    if (error != ETABUS_OK) {
        printf("FAILED: %s\n", etabus_error_text(error));
        return 0;
    }

    result latest = {.decision = {0}};
    unsigned long k = 0;
    for (unsigned long v = 0; v < sizeof vectors / sizeof vectors[0]; v++) {
        etabus_decision seen = {0};
        for (; k <= vectors[v].input; k++) {
            input measured = measure(k);
            if (with_nans)
                put_nans(&measured);
            if (step(&measured, &latest)) {
                seen.picked_up |= latest.decision.picked_up;
                seen.tripped |= latest.decision.tripped;
                seen.blocked |= latest.decision.blocked;
            }
        }
        latest.decision = seen;
        if (!agree(&latest, &vectors[v].expected)) {
            printf("FAILED: step %lu differs from its test vector%s\n", k - 1,
                   with_nans ? ", as a NaN got past the checks; compile the core without fast math" : "");
            return 0;
        }
    }
    return k;
}

int main(void)
{
    const unsigned long steps = run_vectors(false);
    if (!steps || (!ETABUS_BUS_FIXED && !run_vectors(true)))
        return 1;
    printf("passed: all %lu steps at %s agree with their test vectors\n", steps, ETABUS_BUS_VOLTAGE_NAME);
    return 0;
}
