/* The sizes in bytes of a step's records, for a chain with these `parts`. Both ends of the line go by this. */
#ifndef CHAIN_RECORDS_H
#define CHAIN_RECORDS_H

#include <stddef.h>

#include "chain.h"

static inline size_t record_flags_size(uint32_t channels, uint32_t branches)
{
    return ((size_t)channels + branches + 7) / 8;
}

static inline size_t record_input_size(uint32_t parts, uint32_t channels, uint32_t branches)
{
    return record_flags_size(channels, branches) + (size_t)channels * (parts & CHAIN_SAMPLER ? 12 : 8);
}

static inline size_t record_output_size(uint32_t parts, bool uncertainty)
{
    return 22U + (parts & CHAIN_SAMPLER ? 9U : 0U) + (parts & CHAIN_RELAY ? 12U : 0U) +
           (parts & CHAIN_EXPONENTS ? 9U : 0U) + (parts & CHAIN_MACHINE ? 6U : 0U) + (uncertainty ? 4U : 0U);
}

#endif
