#include <stdint.h>

#define NAME(name) etabus_##name##_f32

static uint32_t float_bits(float value, int format, uint32_t base)
{
    const union {
        float number;
        uint32_t bits;
    } scaled = {value * (float)base};
    (void)format;
    return scaled.bits;
}

#include "c37118/c37118_data.h"
