#include "requests.h"

#include <string.h>

#include "etabus/version.h"

/* `etabus firmware` sets this to a hash of the sources, by which a host knows its own. */
#ifndef FIRMWARE_BUILD
#define FIRMWARE_BUILD "unknown"
#endif

static verdict hello(session *self, reader *body, writer *reply)
{
    const uint32_t nonce = read_number(body, 4);
    const uint32_t version = read_number(body, 1);
    self->open = !body->overrun && version == PROTOCOL_VERSION;
    self->configured = false;
    memset(&self->counters, 0, sizeof self->counters);
    if (body->overrun)
        return REFUSED_MALFORMED;

    write_number(reply, nonce, 4);
    write_number(reply, PROTOCOL_VERSION, 1);
    write_number(reply, CAN_FLOAT | CAN_FIXED | CAN_UNCERTAINTY, 4);
    write_number(reply, MOST_MESSAGE, 2);
    write_number(reply, ETABUS_MAX_NEIGHBORS, 1);
    write_number(reply, ETABUS_MAX_CURRENTS, 1);
    write_number(reply, ETABUS_MAX_BRANCHES, 1);
    write_number(reply, self->port->timer_hz, 4);
    write_text(reply, self->port->board);
    write_text(reply, FIRMWARE_BUILD);
    write_text(reply, ETABUS_VERSION);
    write_number(reply, CHAIN_CHANNELS, 1);
    return ACCEPTED;
}

static verdict configure(session *self, reader *body, writer *reply, uint8_t *detail)
{
    self->configured = false;
    settings wanted;
    const verdict outcome = settings_read(&wanted, body, detail);
    if (outcome != ACCEPTED)
        return outcome;
    const etabus_error error = engine_configure(&self->engine, &wanted);
    if (error != ETABUS_OK) {
        *detail = (uint8_t)error;
        return REFUSED_CONFIGURATION;
    }
    self->configured = true;
    write_number(reply, (uint32_t)self->engine.input_size, 2);
    write_number(reply, (uint32_t)self->engine.output_size, 2);
    return ACCEPTED;
}

static verdict reset(session *self, const reader *body)
{
    if (!self->configured)
        return REFUSED_NOT_CONFIGURED;
    if (!read_exactly(body))
        return REFUSED_MALFORMED;
    engine_reset(&self->engine);
    return ACCEPTED;
}

/* All of them run, or none. */
static verdict steps(session *self, uint32_t count, reader *body, writer *reply)
{
    if (!self->configured)
        return REFUSED_NOT_CONFIGURED;
    if (count == 0 || body->left != count * self->engine.input_size || reply->left < count * self->engine.output_size)
        return REFUSED_MALFORMED;
    for (uint32_t k = 0; k < count; k++)
        engine_step(&self->engine, self->port, body, reply);
    self->counters.steps += count;
    return ACCEPTED;
}

static verdict counters(const session *self, const reader *body, writer *reply)
{
    if (!read_exactly(body))
        return REFUSED_MALFORMED;
    write_number(reply, self->counters.requests, 4);
    write_number(reply, self->counters.steps, 4);
    write_number(reply, self->counters.repeats, 4);
    write_number(reply, self->counters.damaged, 4);
    write_number(reply, self->counters.refused, 4);
    return ACCEPTED;
}

/* A request that is refused has written nothing. */
static verdict dispatch(session *self, uint8_t type, reader *body, writer *reply, uint8_t *detail)
{
    switch (type) {
    case TYPE_HELLO:
        return hello(self, body, reply);
    case TYPE_CONFIGURE:
        return configure(self, body, reply, detail);
    case TYPE_RESET:
        return reset(self, body);
    case TYPE_STEP:
        return steps(self, 1, body, reply);
    case TYPE_BATCH:
        return steps(self, read_number(body, 1), body, reply);
    case TYPE_COUNTERS:
        return counters(self, body, reply);
    default:
        return REFUSED_TYPE;
    }
}

uint8_t request_run(session *self, uint8_t type, reader *body, writer *reply)
{
    uint8_t detail = 0;
    const verdict outcome = dispatch(self, type, body, reply, &detail);
    if (outcome == ACCEPTED) {
        self->counters.requests++;
        return (uint8_t)(type | TYPE_REPLY);
    }
    self->counters.refused++;
    write_number(reply, (uint32_t)outcome, 1);
    write_number(reply, detail, 1);
    write_text(reply, outcome == REFUSED_CONFIGURATION ? etabus_error_text((etabus_error)detail) : "");
    return TYPE_REFUSAL;
}
