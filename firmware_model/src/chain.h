/* The parts of the core put together as a bus file asks: sampler, device, estimator, delays, elements and so on.
 *
 * The firmware runs this, and so does the host's binding, which is why every target gives the same result. */
#ifndef FIRMWARE_CHAIN_H
#define FIRMWARE_CHAIN_H

#include "etabus/delay.h"
#include "etabus/device.h"
#include "etabus/exponents.h"
#include "etabus/machine.h"
#include "etabus/relay.h"
#include "etabus/sampler.h"

/* The three-phase inputs that a sampler has room for. They are most of a chain's size. */
#ifndef CHAIN_CHANNELS
#define CHAIN_CHANNELS (1 + ETABUS_MAX_NEIGHBORS + ETABUS_MAX_CURRENTS)
#endif

/* The entries of history for late neighbors. Delays are for phasors only, so these take the room of the channels. */
#ifndef CHAIN_HISTORY
#define CHAIN_HISTORY (32 * CHAIN_CHANNELS)
#endif

/* The parts beside the estimator. */
enum {
    CHAIN_SAMPLER = 1,
    CHAIN_RELAY = 2,
    CHAIN_DEVICE = 4,
    CHAIN_EXPONENTS = 8,
    CHAIN_MACHINE = 16,
    CHAIN_DELAY = 32
};

/* Nothing that it points to is needed once the chain is configured.
 *
 * The exponents and the machine read every branch, with the method "local" too. Where there is no device, the
 * estimator's row then ends at the first branch that is unmetered. */
typedef struct {
    etabus_config config;
    const etabus_element *elements;
    uint32_t element_count;
    uint32_t parts; /* with a class, CHAIN_SAMPLER must be among them */
    etabus_sensors sensors;
    etabus_device_law law;
    etabus_complex_f32 impedance; /* the machine's */
    uint32_t machine_currents;    /* its own, in place of `sensors.in` */
    float delay_s[ETABUS_MAX_NEIGHBORS];
} chain_settings;

#define NAME(name)  etabus_##name##_f32
#define CHAIN(name) chain_##name##_f32
#include "chain_types.h"
#define NAME(name)  etabus_##name##_q31
#define CHAIN(name) chain_##name##_q31
#include "chain_types.h"

#endif
