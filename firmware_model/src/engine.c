#include "engine.h"

#include "etabus/detail/chain/records.h"

/* `count` flags from the `first` on, as a mask. */
static uint32_t flag_bits(const reader *flags, uint32_t first, uint32_t count)
{
    uint32_t mask = 0;
    for (uint32_t k = 0; k < count; k++)
        mask |= ((uint32_t)flags->next[(first + k) / 8] >> (first + k) % 8 & 1U) << k;
    return mask;
}

#define NAME(name)  etabus_##name##_f32
#define CHAIN(name) chain_##name##_f32
#define STEP        step_f32
#include "engine_step.h"

#define NAME(name)  etabus_##name##_q31
#define CHAIN(name) chain_##name##_q31
#define STEP        step_q31
#include "engine_step.h"

etabus_error engine_configure(engine *self, const settings *wanted)
{
    const etabus_error error = wanted->numeric == NUMERIC_FIXED ? chain_configure_q31(&self->chain.q31, &wanted->chain)
                                                                : chain_configure_f32(&self->chain.f32, &wanted->chain);
    if (error != ETABUS_OK)
        return error;
    self->numeric = wanted->numeric;
    self->uncertainty = wanted->uncertainty;
    self->neighbors = wanted->neighbors;
    self->currents = wanted->currents;
    self->branches = wanted->chain.config.branch_count;
    const uint32_t parts = wanted->chain.parts;
    const uint32_t channels = 1 + self->neighbors + self->currents;
    self->flags_size = record_flags_size(channels, self->branches);
    self->input_size = record_input_size(parts, channels, self->branches);
    self->output_size = record_output_size(parts, self->uncertainty);
    return ETABUS_OK;
}

void engine_reset(engine *self)
{
    if (self->numeric == NUMERIC_FIXED)
        chain_reset_q31(&self->chain.q31);
    else
        chain_reset_f32(&self->chain.f32);
}

void engine_step(engine *self, const firmware_port *port, reader *input, writer *output)
{
    if (self->numeric == NUMERIC_FIXED)
        step_q31(self, &self->chain.q31, port, input, output);
    else
        step_f32(self, &self->chain.f32, port, input, output);
}
