/* What the core asks of a compiler's floats: that each result is rounded to 32 bits, so that every machine designs the
 * same coefficients. The x87 keeps more. Include this before any function that computes with floats. */
#ifndef ETABUS_FLOATS_H
#define ETABUS_FLOATS_H

#include <float.h>

#if defined(__GNUC__) && !defined(__clang__) && defined(__SSE2__) && !defined(__SSE2_MATH__)
#pragma GCC target("fpmath=sse")
#elif (FLT_EVAL_METHOD == 1 || FLT_EVAL_METHOD == 2) && !defined(ETABUS_ALLOW_EXCESS_PRECISION)
#error "floats have excess precision here, so the coefficients would differ from other machines'. On x86 use \
-msse2 -mfpmath=sse. Or define ETABUS_ALLOW_EXCESS_PRECISION to accept that"
#endif

#endif
