/* Firmware written for release 0.1.0: samples in, and a trip out. Build it with -DFIXED=0 or -DFIXED=1. */
#include <etabus/etabus.h>
#include <etabus/machine.h>
#include <etabus/relay.h>
#include <etabus/sampler.h>
#include <math.h>
#include <stdio.h>

#if FIXED
#define NAME(name) etabus_##name##_q31
#define VOLTS(pu)  ((int32_t)ldexp(pu, ETABUS_Q_VOLTAGE))
#define HERTZ(raw) ldexp(raw, -ETABUS_Q_FREQUENCY)
#else
#define NAME(name) etabus_##name##_f32
#define VOLTS(pu)  ((float)(pu))
#define HERTZ(raw) ((double)(raw))
#endif

static NAME(abc) three_phases(double turns)
{
    const double angle = 6.283185307179586 * turns;
    const double third = 2.0943951023931953;
    const NAME(abc) phases = {VOLTS(sqrt(2) * cos(angle)), VOLTS(sqrt(2) * cos(angle - third)),
                              VOLTS(sqrt(2) * cos(angle + third))};
    return phases;
}

int main(void)
{
    static NAME(coefficients) tuning;
    static NAME(sampler_coefficients) filter;
    static NAME(relay_coefficients) settings;
    static NAME(machine_coefficients) winding;
    static NAME(estimator) estimator;
    static NAME(sampler) sampler;
    static NAME(relay) relay;
    static NAME(machine) machine;
    static NAME(channel) channels[3];

    /* The structs are filled by position, so that a field that moves is noticed. */
    const etabus_branch line = etabus_line(0, 0, 0.02F, 0.2F, 0);
    const etabus_config config = {ETABUS_METHOD_ETA, 50, 1600, 1e-4F, 0, &line, 1, 0, 0, ETABUS_CLASS_P, 0};
    const etabus_element elements[] = {{ETABUS_OVER_FREQUENCY, 51, 0.02F, 0, 0.5F, 0},
                                       {ETABUS_UNDER_FREQUENCY, 49, 0.02F, 0.2F, 0.5F, 0}};
    const etabus_sensors sensors = {1, 0};
    const etabus_complex_f32 impedance = {0, 0.3F};
    if (NAME(design)(&tuning, &config) || NAME(init)(&estimator, &tuning) || NAME(sampler_design)(&filter, &config) ||
        NAME(sampler_init)(&sampler, &filter, channels, 3) || NAME(relay_design)(&settings, &config, elements, 2) ||
        NAME(relay_init)(&relay, &settings) || NAME(machine_design)(&winding, &config, sensors, impedance) ||
        NAME(machine_init)(&machine, &winding))
        return 1;

    NAME(estimate) bus = {0};
    NAME(estimate) rotor = {0};
    etabus_decision decision = {0, 0, 0};
    int frames = 0;
    for (int k = 0; k < 1600; k++) { /* an idle line at 48.5 Hz */
        const NAME(abc) phases = three_phases(48.5 * k / 1600);
        const NAME(sample) sample = {phases, {phases}, {{0, 0, 0}}, 1, 1, 0, true};
        NAME(frame) frame;
        if (!NAME(sampler_step)(&sampler, &sample, &frame))
            continue;
        NAME(step)(&estimator, &frame, &bus);
        NAME(machine_step)(&machine, &frame, &bus, &rotor);
        NAME(relay_step)(&relay, &bus, &decision);
        frames++;
    }
    printf("%d frames, bus %.2f Hz, rotor %.2f Hz, %s, trips %u, null is error %d\n", frames, HERTZ(bus.frequency_hz),
           HERTZ(rotor.frequency_hz), bus.status & ETABUS_UNTRUSTED ? "held" : "trusted", (unsigned)decision.tripped,
           (int)NAME(design)(&tuning, NULL));
    return 0;
}
