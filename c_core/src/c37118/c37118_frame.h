/* What the C37.118 frames of both number formats share. Not part of the interface. */
#ifndef ETABUS_C37118_FRAME_H
#define ETABUS_C37118_FRAME_H

#include "etabus/c37118.h"

/* Write the head and STAT of a data frame, and return where its phasors go; null if it cannot be made. */
uint_least8_t *etabus_c37118_begin_data(const etabus_c37118_pmu *pmu, const etabus_c37118_instant *instant,
                                        uint32_t status, uint_least8_t *out, size_t room);

/* Write the digital word at `at` and then the checksum, and return the frame's size. */
size_t etabus_c37118_end_data(const etabus_c37118_instant *instant, uint32_t status, uint_least8_t *out,
                              uint_least8_t *at);

uint_least8_t *etabus_c37118_put32(uint_least8_t *at, uint32_t value);

#endif
