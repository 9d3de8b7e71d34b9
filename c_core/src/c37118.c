#include "c37118/c37118_frame.h"

#define SYNC_DATA    0xAA01U
#define SYNC_CONFIG  0xAA31U
#define SYNC_COMMAND 0xAA41U

#define TIME_BASE         UINT32_C(1000000)
#define FORMAT_ALL_FLOATS 0x000EU /* and rectangular phasors, which need no arctangent */
#define NAME_SIZE         16U
#define STATUS_BITS       0x7FU
#define FIRST_INPUT       8U

#define STAT_DO_NOT_USE    0x8000U
#define STAT_MAGNITUDE_LOW 0x0801U
#define STAT_PHASE_ANGLE   0x0803U
#define STAT_REASON        0x000FU

static uint8_t *put16(uint8_t *at, uint32_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
    return at + 2;
}

uint8_t *etabus_c37118_put32(uint8_t *at, uint32_t value)
{
    return put16(put16(at, value >> 16), value);
}

static uint16_t get16(const uint8_t *at)
{
    return (uint16_t)((uint32_t)at[0] << 8 | at[1]);
}

static uint8_t *put_name(uint8_t *at, const char *name)
{
    for (unsigned k = 0; k < NAME_SIZE; k++)
        *at++ = name && *name ? (uint8_t)*name++ : (uint8_t)' ';
    return at;
}

/* CRC-CCITT, a byte at a time and without a table: the polynomial's three low terms are three shifts. */
static uint32_t checksum(const uint8_t *bytes, size_t size)
{
    uint32_t crc = 0xFFFF;
    for (size_t k = 0; k < size; k++) {
        uint32_t quotient = crc >> 8 ^ bytes[k];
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

static uint8_t *begin(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant, uint32_t sync, uint32_t size,
                      uint8_t *out, size_t room)
{
    if (!out || !is_valid(pmu, instant) || room < size)
        return NULL;
    uint8_t *at = put16(put16(put16(out, sync), size), pmu->id);
    at = etabus_c37118_put32(at, instant->second);
    return etabus_c37118_put32(at, (uint32_t)instant->quality << 24 | instant->microsecond);
}

static size_t end(uint8_t *out, uint8_t *at)
{
    return (size_t)(put16(at, checksum(out, (size_t)(at - out))) - out);
}

static uint8_t *put_channel_names(uint8_t *at, const etabus_c37118_pmu *pmu)
{
    static const char flags[FIRST_INPUT][NAME_SIZE] = {"SETTLING",   "JUMP",          "LOW_VOLTAGE",  "SATURATED",
                                                       "LOCAL_LOST", "NEIGHBOR_LOST", "ROW_MISMATCH", ""};
    for (uint32_t k = 0; k < pmu->phasor_count; k++)
        at = put_name(at, pmu->phasors[k].name);
    at = put_name(at, "RHO");
    for (uint32_t k = 0; k < FIRST_INPUT; k++)
        at = put_name(at, flags[k]);
    for (uint32_t k = 0; k < ETABUS_C37118_MAX_INPUTS; k++)
        at = put_name(at, k < pmu->input_count ? pmu->inputs[k] : NULL);
    return at;
}

size_t etabus_c37118_config(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant, uint8_t *out,
                            size_t room)
{
    uint8_t *at =
        pmu ? begin(pmu, instant, SYNC_CONFIG, ETABUS_C37118_CONFIG_SIZE(pmu->phasor_count), out, room) : NULL;
    if (!at)
        return 0;
    at = put16(etabus_c37118_put32(at, TIME_BASE), 1); /* one PMU */
    at = put16(put16(put_name(at, pmu->station), pmu->id), FORMAT_ALL_FLOATS);
    at = put16(put16(put16(at, pmu->phasor_count), 1), 1); /* one analog value and one digital word */
    at = put_channel_names(at, pmu);
    for (uint32_t k = 0; k < pmu->phasor_count; k++) /* a scale of 1, for readers that apply it to floats */
        at = etabus_c37118_put32(at, (uint32_t)pmu->phasors[k].current << 24 | UINT32_C(100000));
    at = etabus_c37118_put32(at, 1); /* rho: a single value, unscaled */
    at = etabus_c37118_put32(at, ((1U << pmu->input_count) - 1) << FIRST_INPUT | STATUS_BITS); /* the bits in use */
    at = put16(put16(put16(at, pmu->nominal_hz == 50), pmu->revision), pmu->rate);
    return end(out, at);
}

uint8_t *etabus_c37118_begin_data(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant, uint32_t status,
                                  uint8_t *out, size_t room)
{
    uint8_t *at = begin(pmu, instant, SYNC_DATA, ETABUS_C37118_DATA_SIZE(pmu->phasor_count), out, room);
    if (!at)
        return NULL;
    uint32_t stat = instant->stat | (status & ETABUS_UNTRUSTED ? STAT_DO_NOT_USE : 0);
    if (status & (ETABUS_LOW_VOLTAGE | ETABUS_JUMP))
        stat = (stat & ~STAT_REASON) | (status & ETABUS_LOW_VOLTAGE ? STAT_MAGNITUDE_LOW : STAT_PHASE_ANGLE);
    return put16(at, stat);
}

size_t etabus_c37118_end_data(const etabus_c37118_instant *instant, uint32_t status, uint8_t *out, uint8_t *at)
{
    return end(out, put16(at, (uint32_t)instant->inputs << FIRST_INPUT | (status & STATUS_BITS)));
}

uint16_t etabus_c37118_command(const etabus_c37118_pmu *pmu, const uint8_t *bytes, size_t size)
{
    if (!pmu || !bytes || size < ETABUS_C37118_COMMAND_SIZE)
        return 0;
    const size_t stated = get16(bytes + 2);
    const bool is_command = get16(bytes) == SYNC_COMMAND || get16(bytes) == SYNC_COMMAND + 1; /* either version */
    if (!is_command || stated < ETABUS_C37118_COMMAND_SIZE || stated > size || get16(bytes + 4) != pmu->id)
        return 0;
    return checksum(bytes, stated) == 0 ? get16(bytes + 14) : 0;
}
