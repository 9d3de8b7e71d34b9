#include <math.h>
#include <stddef.h>
#include <string.h>

#include "etabus/detail/chain/records.h"

#include "batch.h"

static inline double bounded(double value, double limit)
{
    const double low = value > -limit ? value : -limit;
    return low < limit ? low : limit;
}

/* Values out of range become full scale, as they would in a converter, and the core sets them aside. */
static inline float etabus_encode_f32(double value, int format)
{
    (void)format;
    return (float)bounded(value, 1e30);
}

static inline int32_t etabus_encode_q31(double value, int format)
{
    const double scaled = bounded(value * (INT32_C(1) << format), INT32_MAX);
    return (int32_t)(scaled + copysign(0.5, scaled));
}

static inline double etabus_decode_f32(float value, int format)
{
    (void)format;
    return (double)value;
}

static inline double etabus_decode_q31(int32_t value, int format)
{
    return (double)value / (INT32_C(1) << format);
}

static inline size_t lost_before(const batch *columns, size_t row)
{
    return columns->lost && columns->lost[row] > 0 ? (size_t)columns->lost[row] : 0;
}

/* The branches that are open. A breaker with no state makes missing what cannot be used without it. */
static inline uint32_t take_breakers(const batch *columns, size_t row, uint32_t *neighbors_valid,
                                     uint32_t *currents_valid)
{
    uint32_t open = 0;
    for (unsigned k = 0; columns->breaker[k]; k++) {
        if (isnan(columns->breaker[k][row])) {
            *neighbors_valid &= ~columns->breaker_neighbors[k];
            *currents_valid &= ~columns->breaker_currents[k];
        } else if (columns->breaker[k][row] == 0) {
            open |= columns->breaker_branches[k];
        }
    }
    return open;
}

/* A float or an int32_t, little-endian. */
static inline uint8_t *put_word(uint8_t *bytes, const void *word)
{
    uint32_t bits;
    memcpy(&bits, word, sizeof bits);
    for (unsigned k = 0; k < 4; k++)
        *bytes++ = (uint8_t)(bits >> 8 * k);
    return bytes;
}

static inline const uint8_t *get_word(const uint8_t *bytes, void *word)
{
    const uint32_t bits = bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
    memcpy(word, &bits, sizeof bits);
    return bytes + sizeof bits;
}

static inline uint32_t get_status(const uint8_t *bytes)
{
    return bytes[0] | (uint32_t)bytes[1] << 8;
}

/* Set `count` flags from the `first` on, and return the place of the next. */
static inline uint32_t put_flags(uint8_t *flags, uint32_t first, uint32_t mask, uint32_t count)
{
    for (uint32_t k = 0; k < count; k++)
        flags[(first + k) / 8] |= (uint8_t)((mask >> k & 1U) << (first + k) % 8);
    return first + count;
}

void batch_lay_out(batch_layout *layout)
{
    layout->input_size = record_input_size(layout->parts, 1 + layout->neighbors + layout->currents, layout->branches);
    layout->output_size = record_output_size(layout->parts, layout->uncertainty);
}

#define NAME(name)  etabus_##name##_f32
#define BATCH(name) batch_##name##_f32
#define CHAIN(name) chain_##name##_f32
#include "batch_run.h"
#include "batch_wire.h"
#undef NAME
#undef BATCH
#undef CHAIN

#define NAME(name)  etabus_##name##_q31
#define BATCH(name) batch_##name##_q31
#define CHAIN(name) chain_##name##_q31
#include "batch_run.h"
#include "batch_wire.h"
#undef NAME
#undef BATCH
#undef CHAIN
