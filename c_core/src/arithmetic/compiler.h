/* Hints on where to spend time and where space. They never change a result. */
#ifndef ETABUS_COMPILER_H
#define ETABUS_COMPILER_H

#include "floats.h"

/* COMPACT: on Arm microcontrollers GCC's smallest code is also its shortest. Only then does it use multiply-accumulate,
 * which rounds as the separate operations do. `cold` asks for that without touching any other option.
 *
 * APART is for a function that the common path does not call, or seldom: inlined there, it would cost that path
 * registers, and the image flash. A desktop has enough of both. */
#if defined(__GNUC__) && defined(__thumb__)
#define COMPACT __attribute__((cold))
#define APART   __attribute__((cold, noinline, unused))
#else
#define COMPACT
#define APART inline
#endif

#ifdef __GNUC__
#define INLINE inline __attribute__((always_inline))
#else
#define INLINE inline
#endif

#if defined(__GNUC__) && __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

#endif
