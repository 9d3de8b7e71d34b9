/* The parts of the core put together as a bus file asks: sampler, device, estimator, delays, elements and so on.
 *
 * The firmware runs this, and so does the host's binding, which is why every target gives the same result. It is
 * no part of the library: each of them compiles code.h, with sizes of its own. */
#ifndef CHAIN_CHAIN_H
#define CHAIN_CHAIN_H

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
    CHAIN_DELAY = 32,
    CHAIN_CUSTOM = 64
};

/* Status flags beside those of etabus.h, for the user's method. */
#define CHAIN_NOT_FINITE 0x080U /* it gave NaN or an infinity */
#define CHAIN_OWN_PHASOR 0x100U /* the row's phasor is its own, and not the front end's */

/* A method from the user's file, in float only. Set the functions of etabus/custom.h that it has. */
typedef struct {
    etabus_error (*init)(const etabus_config *config);
    void (*step)(const etabus_frame_f32 *frame, etabus_estimate_f32 *estimate);
    void (*sample)(const etabus_sample_f32 *sample, etabus_estimate_f32 *estimate);

    etabus_config config;
    etabus_branch branches[ETABUS_MAX_BRANCHES];
    etabus_estimate_f32 given, last; /* as the method left it, and as it was passed on */
    etabus_complex_f32 phasor;
    float frame_rate;
    uint32_t calls; /* of a step since the start, by which the host tells a slow method from one that hangs */
    bool sampled, gives_rocof;
} chain_custom;

/* Nothing that it points to, but `custom`, is needed once the chain is configured.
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
    chain_custom *custom; /* with CHAIN_CUSTOM, and else null */
} chain_settings;

#define NAME(name)  etabus_##name##_f32
#define CHAIN(name) chain_##name##_f32
#include "types.h"
#define NAME(name)  etabus_##name##_q31
#define CHAIN(name) chain_##name##_q31
#include "types.h"

#endif
