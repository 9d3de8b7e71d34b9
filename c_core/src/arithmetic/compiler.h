/* Hints on where to spend time and where space. They never change a result. */
#ifndef ETABUS_COMPILER_H
#define ETABUS_COMPILER_H

#include "floats.h"

/* COMPACT: on Arm and RISC-V microcontrollers GCC's smallest code is about its shortest. Only then does it use Arm's
 * multiply-accumulate, which rounds as the separate operations do. `cold` asks for that and touches no other option.
 *
 * APART is for a function that the common path does not call, or seldom: inlined there, it would cost that path
 * registers, and the image flash. A desktop has enough of both. */
#if defined(__GNUC__) && (defined(__thumb__) || (defined(__riscv) && __riscv_xlen == 32))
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

/* For what a step calls from several places. A Cortex-M0 has the least flash, and hardly feels one call more. */
#if defined(__thumb__) && !defined(__thumb2__)
#define REPEATED APART
#else
#define REPEATED INLINE
#endif

#if defined(__GNUC__) && __GNUC__ >= 8
#define UNROLLED _Pragma("GCC unroll 8")
#else
#define UNROLLED
#endif

#endif
