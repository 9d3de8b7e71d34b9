/* The body of a `configure` request: tagged sections, in rising order of tag. */
#ifndef FIRMWARE_SETTINGS_H
#define FIRMWARE_SETTINGS_H

#include "bytes.h"
#include "etabus/detail/chain/chain.h"
#include "protocol.h"

/* `chain` points into the arrays, so a copy is of no use. */
typedef struct {
    uint32_t numeric;
    uint32_t neighbors, currents; /* how many of each a step carries */
    bool uncertainty;             /* whether an output record ends with it */
    chain_settings chain;
    etabus_branch branches[ETABUS_MAX_BRANCHES];
    etabus_element elements[ETABUS_MAX_ELEMENTS];
} settings;

/* A refusal may set `detail`. The numbers in `chain` are left for the core's design to judge. */
verdict settings_read(settings *self, reader *body, uint8_t *detail);

#endif
