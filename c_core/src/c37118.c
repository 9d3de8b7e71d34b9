#include "c37118/c37118_frame.h"

#define SYNC_DATA    0xAA01U
#define SYNC_CONFIG  0xAA31U
#define SYNC_COMMAND 0xAA41U
#define SYNC_CONFIG3 0xAA52U

#define TIME_BASE         UINT32_C(1000000)
#define FORMAT_ALL_FLOATS 0x000EU /* and rectangular phasors, which need no arctangent */
#define NAME_SIZE         16U
#define STATUS_BITS       0x7FU
#define FIRST_INPUT       8U

#define FLOAT_ONE         UINT32_C(0x3F800000)
#define FLOAT_INFINITY    UINT32_C(0x7F800000)
#define POSITIVE_SEQUENCE 0x0100U
#define IS_CURRENT        0x0800U

#define STAT_DO_NOT_USE    0x8000U
#define STAT_MAGNITUDE_LOW 0x0801U
#define STAT_PHASE_ANGLE   0x0803U
#define STAT_REASON        0x000FU

static uint_least8_t *put16(uint_least8_t *at, uint32_t value)
{
    at[0] = (uint_least8_t)(value >> 8 & 0xFFU);
    at[1] = (uint_least8_t)(value & 0xFFU);
    return at + 2;
}

uint_least8_t *etabus_c37118_put32(uint_least8_t *at, uint32_t value)
{
    return put16(put16(at, value >> 16), value);
}

static uint16_t get16(const uint_least8_t *at)
{
    return (uint16_t)((at[0] & 0xFFU) << 8 | (at[1] & 0xFFU));
}

static uint_least8_t *put_name(uint_least8_t *at, const char *name)
{
    for (unsigned k = 0; k < NAME_SIZE; k++)
        *at++ = name && *name ? (uint_least8_t)((unsigned char)*name++ & 0xFFU) : (uint_least8_t)' ';
    return at;
}

/* CFG-3 has a name's length in place of the spaces after it. */
static uint_least8_t *put_counted_name(uint_least8_t *at, const char *name)
{
    uint_least8_t length = 0;
    while (name && length < NAME_SIZE && name[length])
        length++;
    *at = length;
    return put_name(at + 1, name) - (NAME_SIZE - length);
}

/* CRC-CCITT, a byte at a time and without a table: the polynomial's three low terms are three shifts. */
static uint32_t checksum(const uint_least8_t *bytes, size_t size)
{
    uint32_t crc = 0xFFFF;
    for (size_t k = 0; k < size; k++) {
        uint32_t quotient = crc >> 8 ^ (bytes[k] & 0xFFU);
        quotient ^= quotient >> 4;
        crc = (crc << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient) & 0xFFFFU;
    }
    return crc;
}

static bool is_valid(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant)
{
    return instant && instant->microsecond < TIME_BASE && (pmu->nominal_hz == 50 || pmu->nominal_hz == 60) &&
           pmu->rate >= 1 && pmu->rate <= INT16_MAX && pmu->phasor_count <= ETABUS_C37118_MAX_PHASORS &&
           pmu->input_count <= ETABUS_C37118_MAX_INPUTS && (pmu->phasors || !pmu->phasor_count) &&
           (pmu->inputs || !pmu->input_count);
}

static uint_least8_t *begin(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant, uint32_t sync,
                            uint32_t size, uint_least8_t *out, size_t room)
{
    if (!out || !is_valid(pmu, instant) || room < size)
        return NULL;
    uint_least8_t *at = put16(put16(put16(out, sync), 0), pmu->id); /* the size is known at the end */
    at = etabus_c37118_put32(at, instant->second);
    return etabus_c37118_put32(at, (uint32_t)instant->quality << 24 | instant->microsecond);
}

static size_t end(uint_least8_t *out, uint_least8_t *at)
{
    const size_t size = (size_t)(at - out) + 2;
    put16(out + 2, (uint32_t)size);
    put16(at, checksum(out, size - 2));
    return size;
}

/* FORMAT, the counts and the names. */
static uint_least8_t *put_channels(uint_least8_t *at, const etabus_c37118_pmu *pmu,
                                   uint_least8_t *(*put)(uint_least8_t *, const char *))
{
    static const char flags[FIRST_INPUT][NAME_SIZE] = {"SETTLING",   "JUMP",          "LOW_VOLTAGE",  "SATURATED",
                                                       "LOCAL_LOST", "NEIGHBOR_LOST", "ROW_MISMATCH", ""};
    at = put16(put16(at, FORMAT_ALL_FLOATS), pmu->phasor_count);
    at = put16(put16(at, 1), 1); /* one analog value and one digital word */
    for (uint32_t k = 0; k < pmu->phasor_count; k++)
        at = put(at, pmu->phasors[k].name);
    at = put(at, "RHO");
    for (uint32_t k = 0; k < FIRST_INPUT; k++)
        at = put(at, flags[k]);
    for (uint32_t k = 0; k < ETABUS_C37118_MAX_INPUTS; k++)
        at = put(at, k < pmu->input_count ? pmu->inputs[k] : NULL);
    return at;
}

/* DIGUNIT: the bits in use. */
static uint_least8_t *put_digital_masks(uint_least8_t *at, const etabus_c37118_pmu *pmu)
{
    return etabus_c37118_put32(at, ((1U << pmu->input_count) - 1) << FIRST_INPUT | STATUS_BITS);
}

static size_t end_config(const etabus_c37118_pmu *pmu, uint_least8_t *out, uint_least8_t *at)
{
    return end(out, put16(put16(put16(at, pmu->nominal_hz == 50), pmu->revision), pmu->rate));
}

size_t etabus_c37118_config(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant, uint_least8_t *out,
                            size_t room)
{
    uint_least8_t *at =
        pmu ? begin(pmu, instant, SYNC_CONFIG, ETABUS_C37118_CONFIG_SIZE(pmu->phasor_count), out, room) : NULL;
    if (!at)
        return 0;
    at = put16(etabus_c37118_put32(at, TIME_BASE), 1); /* one PMU */
    at = put_channels(put16(put_name(at, pmu->station), pmu->id), pmu, put_name);
    for (uint32_t k = 0; k < pmu->phasor_count; k++) /* a scale of 1, for readers that apply it to floats */
        at = etabus_c37118_put32(at, (uint32_t)pmu->phasors[k].current << 24 | UINT32_C(100000));
    at = etabus_c37118_put32(at, 1); /* rho: a single value, unscaled */
    return end_config(pmu, out, put_digital_masks(at, pmu));
}

size_t etabus_c37118_config3(const etabus_c37118_pmu *pmu, const etabus_c37118_filter *filter,
                             const etabus_c37118_instant *instant, uint_least8_t *out, size_t room)
{
    if (!pmu || !filter)
        return 0;
    uint_least8_t *at = begin(pmu, instant, SYNC_CONFIG3, ETABUS_C37118_CONFIG3_SIZE(pmu->phasor_count), out, room);
    if (!at)
        return 0;
    at = put16(etabus_c37118_put32(put16(at, 0), TIME_BASE), 1); /* in one part, and of one PMU */
    at = put16(put_counted_name(at, pmu->station), pmu->id);
    for (unsigned k = 0; k < 4; k++) /* no global id */
        at = etabus_c37118_put32(at, 0);
    at = put_channels(at, pmu, put_counted_name);
    for (uint32_t k = 0; k < pmu->phasor_count; k++) { /* its kind, a scale of 1 and no offset of angle */
        at = etabus_c37118_put32(at, POSITIVE_SEQUENCE | (pmu->phasors[k].current ? IS_CURRENT : 0));
        at = etabus_c37118_put32(etabus_c37118_put32(at, FLOAT_ONE), 0);
    }
    at = put_digital_masks(etabus_c37118_put32(etabus_c37118_put32(at, FLOAT_ONE), 0), pmu); /* after rho's scale */
    for (unsigned k = 0; k < 3; k++) /* latitude, longitude and elevation */
        at = etabus_c37118_put32(at, FLOAT_INFINITY);
    *at++ = filter->m_class ? 'M' : 'P';
    return end_config(pmu, out, etabus_c37118_put32(etabus_c37118_put32(at, filter->window_us), filter->delay_us));
}

uint_least8_t *etabus_c37118_begin_data(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant,
                                        uint32_t status, uint_least8_t *out, size_t room)
{
    uint_least8_t *at = begin(pmu, instant, SYNC_DATA, ETABUS_C37118_DATA_SIZE(pmu->phasor_count), out, room);
    if (!at)
        return NULL;
    uint32_t stat = instant->stat | (status & ETABUS_UNTRUSTED ? STAT_DO_NOT_USE : 0);
    if (status & (ETABUS_LOW_VOLTAGE | ETABUS_JUMP))
        stat = (stat & ~STAT_REASON) | (status & ETABUS_LOW_VOLTAGE ? STAT_MAGNITUDE_LOW : STAT_PHASE_ANGLE);
    return put16(at, stat);
}

size_t etabus_c37118_end_data(const etabus_c37118_instant *instant, uint32_t status, uint_least8_t *out,
                              uint_least8_t *at)
{
    return end(out, put16(at, (uint32_t)instant->inputs << FIRST_INPUT | (status & STATUS_BITS)));
}

uint16_t etabus_c37118_command(const etabus_c37118_pmu *pmu, const uint_least8_t *bytes, size_t size)
{
    if (!pmu || !bytes || size < ETABUS_C37118_COMMAND_SIZE)
        return 0;
    const size_t stated = get16(bytes + 2);
    const bool is_command = get16(bytes) == SYNC_COMMAND || get16(bytes) == SYNC_COMMAND + 1; /* either version */
    if (!is_command || stated < ETABUS_C37118_COMMAND_SIZE || stated > size || get16(bytes + 4) != pmu->id)
        return 0;
    return checksum(bytes, stated) == 0 ? get16(bytes + 14) : 0;
}
