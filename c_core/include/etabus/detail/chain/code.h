/* The functions of chain.h. One source file of each program includes this. */
#include "chain.h"
#include "custom.h"

/* What the sampler, the exponents and the machine are designed from. */
static etabus_config whole_config(const chain_settings *settings)
{
    etabus_config config = settings->config;
    if (settings->parts & (CHAIN_DEVICE | CHAIN_EXPONENTS | CHAIN_MACHINE)) {
        config.method = config.method == ETABUS_METHOD_LOCAL ? ETABUS_METHOD_ETA : config.method;
        for (uint32_t left = settings->sensors.out | settings->sensors.in | settings->machine_currents; left;
             left >>= 1)
            config.current_count++;
    }
    return config;
}

static etabus_config estimator_config(const chain_settings *settings)
{
    etabus_config config = settings->config;
    if (!(settings->parts & (CHAIN_EXPONENTS | CHAIN_MACHINE)) || (settings->parts & CHAIN_DEVICE))
        return config;
    for (uint32_t b = 0; b < config.branch_count; b++) {
        const uint32_t current = config.branches[b].current;
        if (current < ETABUS_MAX_CURRENTS && !(settings->sensors.out >> current & 1U))
            config.branch_count = b;
    }
    return config;
}

#define NAME(name)  etabus_##name##_f32
#define CHAIN(name) chain_##name##_f32
#define CHAIN_FLOAT 1
#include "run.h"

#define NAME(name)  etabus_##name##_q31
#define CHAIN(name) chain_##name##_q31
#define CHAIN_FLOAT 0
#include "run.h"
