#include <stdint.h>

#define NAME(name) etabus_##name##_q31

/* The IEEE float that is nearest to value * base / 2^format, by integers alone. A tie goes to the even one. */
static uint32_t float_bits(int32_t value, int format, uint32_t base)
{
    const uint32_t sign = value < 0 ? UINT32_C(0x80000000) : 0;
    uint64_t size = (uint64_t)(sign ? 0U - (uint32_t)value : (uint32_t)value) * base;
    if (size == 0)
        return 0;
    int exponent = 127 + 63 - format;
    for (int shift = 32; shift > 0; shift >>= 1) {
        if (size >> (64 - shift) == 0) {
            size <<= shift;
            exponent -= shift;
        }
    }
    const uint32_t mantissa = (uint32_t)(size >> 40);
    const uint32_t up = (size << 24 | (mantissa & 1U)) > UINT64_C(1) << 63;
    /* The mantissa's leading bit adds the last 1 to the exponent, as does a carry out of the rounding. */
    return sign | (((uint32_t)(exponent - 1) << 23) + mantissa + up);
}

#include "c37118/c37118_data.h"
