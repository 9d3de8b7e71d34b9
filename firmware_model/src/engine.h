/* The chain, in either number format, between a step's input record and its output record. */
#ifndef FIRMWARE_ENGINE_H
#define FIRMWARE_ENGINE_H

#include "port.h"
#include "settings.h"

typedef struct {
    uint32_t numeric, neighbors, currents, branches;
    bool uncertainty;
    size_t flags_size, input_size, output_size; /* in bytes; the flags lead the input */
    union {
        chain_state_f32 f32;
        chain_state_q31 q31;
    } chain;
} engine;

/* Design the coefficients and start on them. The other two may be called only while the last of these succeeded. */
etabus_error engine_configure(engine *self, const settings *wanted);

void engine_reset(engine *self);

/* Read `input_size` bytes and write `output_size`, for which there must be room. */
void engine_step(engine *self, const firmware_port *port, reader *input, writer *output);

#endif
