/* Estimates as IEEE C37.118.2 frames, for firmware that is a PMU. The line, the network and the clock are the caller's.
 *
 * A data frame holds the phasors, FREQ, DFREQ, rho as the analog value "RHO", and one digital word. All numbers are
 * sent as IEEE floats; the fixed-point function makes them with integers alone. Nothing allocates or keeps state, and
 * the rest of the core calls none of this, so firmware that does not use it links none of it.
 *
 * A frame has one octet in each uint_least8_t. That is uint8_t wherever there is one; where a byte has 16 bits, as on
 * TI's C2000, the upper half is written as 0 and ignored when read. */
#ifndef ETABUS_C37118_H
#define ETABUS_C37118_H

#include <stddef.h>

#include "etabus/etabus.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ETABUS_C37118_MAX_PHASORS 32
#define ETABUS_C37118_MAX_INPUTS  8

/* The bytes of a frame with this many phasors, and of a command. For CFG-3 it is the most, with the longest names. */
#define ETABUS_C37118_CONFIG_SIZE(phasors)  (334U + 20U * (phasors))
#define ETABUS_C37118_CONFIG3_SIZE(phasors) (395U + 29U * (phasors))
#define ETABUS_C37118_DATA_SIZE(phasors)    (32U + 8U * (phasors))
#define ETABUS_C37118_COMMAND_SIZE          18U

/* The commands that a PMU must obey, and the request for CFG-3, with which some concentrators begin. */
#define ETABUS_C37118_STOP         1U
#define ETABUS_C37118_START        2U
#define ETABUS_C37118_SEND_CONFIG  5U
#define ETABUS_C37118_SEND_CONFIG3 6U

/* Bits of STAT that only the caller can know. */
#define ETABUS_C37118_SYNC_LOST     0x2000U
#define ETABUS_C37118_CONFIG_CHANGE 0x0400U

/* Names are ASCII, and are cut at 16 characters. A null name is blank. */
typedef struct {
    const char *name;
    uint32_t base; /* the volts or amperes, RMS, of 1 pu; 1 sends the values as they are given */
    bool current;  /* in fixed point, a current has ETABUS_Q_CURRENT and a voltage ETABUS_Q_VOLTAGE */
} etabus_c37118_channel;

/* What the configuration frame says. It can be a constant. */
typedef struct {
    const char *station;
    uint16_t id;         /* IDCODE */
    uint16_t nominal_hz; /* 50 or 60 */
    uint16_t rate;       /* frames a second, from 1 to 32767 */
    uint16_t revision;   /* CFGCNT: raise it with every change */
    const etabus_c37118_channel *phasors;
    uint32_t phasor_count;
    const char *const *inputs; /* names for bits 8 and up of the digital word, such as breakers or trips */
    uint32_t input_count;
} etabus_c37118_pmu;

/* What only CFG-3 says: how the phasors were made. */
typedef struct {
    bool m_class; /* else P class */
    uint32_t window_us;
    uint32_t delay_us; /* the filter's group delay */
} etabus_c37118_filter;

/* When a frame was measured, and what else was so at that instant. All but the time may be 0. */
typedef struct {
    uint32_t second;       /* since 1970, UTC */
    uint32_t microsecond;  /* below 1000000 */
    uint32_t missing;      /* bit k: phasor k was not measured, and is sent as NaN */
    uint16_t stat;         /* further bits for STAT */
    uint_least8_t quality; /* the top byte of FRACSEC: leap second and time quality */
    uint_least8_t inputs;  /* bit k: the state of the PMU's input k */
} etabus_c37118_instant;

/* Write a frame to `out`, which has `room` bytes, and return its size. These return 0 and write nothing if it does
 * not fit, or if a pointer is null or a field out of range. `phasors` has the PMU's phasor_count entries, per unit.
 *
 * The estimate's status is bits 0 to 6 of the digital word. An untrusted one also sets STAT's bits 15 and 14 to 10,
 * "do not use". Low voltage or a jump sets the trigger bit, with "magnitude low" or "phase angle" as the reason. */
size_t etabus_c37118_config(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant, uint_least8_t *out,
                            size_t room);
size_t etabus_c37118_data_f32(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant,
                              const etabus_complex_f32 *phasors, const etabus_estimate_f32 *estimate,
                              uint_least8_t *out, size_t room);
size_t etabus_c37118_data_q31(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant,
                              const etabus_complex_q31 *phasors, const etabus_estimate_q31 *estimate,
                              uint_least8_t *out, size_t room);

/* The same for CFG-3, which needs ETABUS_C37118_CONFIG3_SIZE of room. It calls the phasors positive-sequence ones, and
 * leaves the PMU's place on earth unknown. */
size_t etabus_c37118_config3(const etabus_c37118_pmu *pmu, const etabus_c37118_filter *filter,
                             const etabus_c37118_instant *instant, uint_least8_t *out, size_t room);

/* The command's code, if `bytes` start with a whole and undamaged command for this PMU; else 0. Any bytes are safe. */
uint16_t etabus_c37118_command(const etabus_c37118_pmu *pmu, const uint_least8_t *bytes, size_t size);

#ifdef __cplusplus
}
#endif
#endif
