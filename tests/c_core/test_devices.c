/* The device, the exponents and the machine: their arithmetic, their set-up, and their steps under any input. */
#include "random_bus.h"

#include "etabus/device.h"
#include "etabus/exponents.h"
#include "etabus/machine.h"

#include "arithmetic/elementary.h"

static void test_arithmetic(void)
{
    for (int round = 0; round < 20000; round++) {
        const num a = encode(spread(2e-3, 500), AMP);
        CHECK(fabs(decode(logarithm(a, K(1, AMP)), LN) - log(decode(a, AMP))) < 2e-6);
        const num power = encode(uniform(-2, 2), LN);
        CHECK(fabs(decode(grown(K(0.25, UNIT), power), UNIT) / (0.25 * exp(decode(power, LN))) - 1) < 5e-6);

        const cplx top = polar(spread(1e-3, 1), uniform(-PI, PI), VOLT);
        const double size_of_top = hypot(decode(top.re, VOLT), decode(top.im, VOLT));
        CHECK(fabs(decode(modulus_of(top), VOLT) - size_of_top) < 3e-7);
        const cplx bottom = polar(uniform(0.8, 7), uniform(-PI, PI), VOLT);
        cplx ratio;
        CHECK(quotient(top, bottom, VOLT, K(2, VOLT), &ratio));
        CHECK(decode(peak(csub(product_of(ratio, bottom, VOLT), top)), VOLT) < 5e-7);
        CHECK(!quotient(top, (cplx){0, 0}, VOLT, K(2, VOLT), &ratio));
    }
    CHECK(hypotenuse(0, 0) == 0);
}

static void test_setup(void)
{
    const etabus_branch lines[] = {etabus_line(0, 0, 0, 0.1F, 0), etabus_line(1, 1, 0, 0.1F, 0)};
    etabus_config config = {.nominal_hz = 50, .rate = 200, .branches = lines, .branch_count = 2};
    const etabus_sensors first = {1, 0};
    const etabus_device_law law = {.kind = ETABUS_DEVICE_POWER};
    NAME(device_coefficients) device;
    CHECK(NAME(device_design)(&device, &config, first, NULL) == ETABUS_ERROR_NULL);
    CHECK(NAME(device_design)(&device, &config, (etabus_sensors){0, 0}, &law) == ETABUS_ERROR_DEVICE);
    CHECK(NAME(device_design)(&device, &config, (etabus_sensors){3, 0}, &law) == ETABUS_ERROR_DEVICE);
    CHECK(NAME(device_design)(&device, &config, (etabus_sensors){1, 1}, &law) == ETABUS_ERROR_SENSORS);
    CHECK(NAME(device_design)(&device, &config, first, &(etabus_device_law){ETABUS_DEVICE_VDL, NAN, 0}) ==
          ETABUS_ERROR_DEVICE);
    CHECK(NAME(device_design)(&device, &config, first, &law) == ETABUS_OK);
    NAME(device) state;
    device.outflow.unmetered[0].neighbor = ETABUS_MAX_NEIGHBORS;
    CHECK(NAME(device_init)(&state, &device) == ETABUS_ERROR_COEFFICIENTS);

    NAME(exponents_coefficients) exponents;
    NAME(machine_coefficients) machine;
    CHECK(NAME(exponents_design)(&exponents, &config, (etabus_sensors){UINT32_MAX, 0}) == ETABUS_ERROR_SENSORS);
    CHECK(NAME(machine_design)(&machine, &config, first, (etabus_complex_f32){1, 0}) == ETABUS_ERROR_MACHINE);
    config.method = ETABUS_METHOD_LOCAL;
    CHECK(NAME(machine_design)(&machine, &config, first, (etabus_complex_f32){0, 1}) == ETABUS_OK);
    CHECK(machine.outflow.count == 1);
    config.branches = NULL;
    CHECK(NAME(machine_design)(&machine, &config, first, (etabus_complex_f32){0, 1}) == ETABUS_ERROR_NULL);
    config.method = ETABUS_METHOD_ETA;
    config.branch_count = 0;
    CHECK(NAME(exponents_design)(&exponents, &config, (etabus_sensors){0, 0}) == ETABUS_ERROR_SENSORS);
    config.method = ETABUS_METHOD_SRF_PLL;
    CHECK(NAME(machine_design)(&machine, &config, first, (etabus_complex_f32){0, 1}) == ETABUS_ERROR_MACHINE);
}

typedef struct {
    NAME(estimator) estimator;
    NAME(device) device;
    NAME(exponents) exponents;
    NAME(machine) machine;
    long currents, gammas, speeds; /* that were given */
} parts;

static void take(parts *self, NAME(frame) frame, uint32_t unmetered, uint32_t *status)
{
    NAME(estimate) bus;
    NAME(estimate) emf;
    NAME(gamma) gamma;
    NAME(device_step)(&self->device, &frame, *status);
    NAME(step)(&self->estimator, &frame, &bus);
    *status = one_in(2) ? bus.status : 0;
    NAME(exponents_step)(&self->exponents, &frame, *status, &gamma);
    NAME(machine_step)(&self->machine, &frame, &bus, &emf);
    if (frame.currents_valid & bit(unmetered)) {
        CHECK(isfinite(decode(frame.current[unmetered].re, AMP) + decode(frame.current[unmetered].im, AMP)));
        self->currents++;
    }
    CHECK(fabs(decode(gamma.gamma_p, GAIN) - 4.5) <= 5.5 && fabs(decode(gamma.gamma_q, GAIN) - 4.5) <= 5.5);
    CHECK(fabs(decode(emf.omega, SPEED)) <= 400.001);
    self->gammas += gamma.p_known || gamma.q_known;
    self->speeds += emf.status == 0;
}

/* The neighbors lead the bus, so that it has a load. */
static void exercise(parts *self, const etabus_config *config, uint32_t unmetered)
{
    static const uint32_t spoilt[] = {UINT32_MAX, UINT32_MAX, 100, 10, 2};
    const double lead = spread(1e-3, 2) * uniform(-1, 1);
    uint32_t status = 0;
    for (int spell = 0; spell < 6; spell++) {
        const uint32_t chance = spoilt[random_bits() % (sizeof spoilt / sizeof *spoilt)];
        const double level = one_in(4) ? spread(0.05, 5) : 1;
        const double swing = spread(1e-6, 1);
        const double mismatch = one_in(2) ? 0 : swing;
        for (int step = 0; step < 60; step++) {
            const double modulus = level * exp(swing * sin(0.2 * step));
            NAME(frame) frame = random_frame(config, modulus, 0.01 * step, chance);
            if (!one_in(chance))
                frame.voltage = polar(modulus * exp(mismatch * uniform(-1, 1)), 0.01 * step - lead, VOLT);
            take(self, frame, unmetered, &status);
        }
    }
}

static void test_any_input(long rounds)
{
    parts self = {.currents = 0};
    long accepted = 0;
    for (long round = 0; round < rounds; round++) {
        etabus_branch branches[ETABUS_MAX_BRANCHES];
        etabus_config config = random_config(branches);
        config.method = ETABUS_METHOD_ETA;
        config.rate = one_in(2) ? config.rate : 20;
        if (config.branch_count == 0)
            continue;
        const uint32_t unmetered = branches[0].current;
        etabus_sensors sensors = {0, one_in(4) ? bit(random_bits() % ETABUS_MAX_CURRENTS) & ~bit(unmetered) : 0};
        for (uint32_t b = 0; b < config.branch_count; b++)
            sensors.out |= bit(branches[b].current) & ~bit(unmetered) & ~sensors.in;
        const etabus_device_law law = {(etabus_device_kind)(random_bits() % 5), edgy(1e-3, 20), -edgy(1e-3, 20)};
        const etabus_complex_f32 impedance = {edgy(1e-6, 100), edgy(1e-6, 100)};

        NAME(coefficients) estimator;
        NAME(device_coefficients) device;
        NAME(exponents_coefficients) exponents;
        NAME(machine_coefficients) machine;
        if (NAME(device_design)(&device, &config, sensors, &law) || NAME(design)(&estimator, &config))
            continue;
        CHECK(NAME(exponents_design)(&exponents, &config, sensors) == ETABUS_OK);
        CHECK(NAME(machine_design)(&machine, &config, sensors, impedance) == ETABUS_OK);
        CHECK(!NAME(init)(&self.estimator, &estimator) && !NAME(device_init)(&self.device, &device));
        CHECK(!NAME(exponents_init)(&self.exponents, &exponents) && !NAME(machine_init)(&self.machine, &machine));
        exercise(&self, &config, unmetered);
        accepted++;
    }
    CHECK(accepted > rounds / 2);
    CHECK(self.currents > 20 * rounds && self.gammas > rounds && self.speeds > 20 * rounds);
}

int main(int count, char **arguments)
{
    test_arithmetic();
    test_setup();
    test_any_input(count > 1 ? strtol(arguments[1], NULL, 10) : 3000);
    return 0;
}
