/* What every Cortex-M port shares. startup.c calls main() with memory ready, the FPU on and interrupts masked. */
#ifndef FIRMWARE_CORTEX_M_H
#define FIRMWARE_CORTEX_M_H

#include "bare_metal.h"

#define SYSTICK_MASK 0xFFFFFFU

/* Count the processor's clock, upward, on SysTick. Not every Cortex-M0 has one. */
void systick_start(void);
uint32_t systick_ticks(void);

/* Sleep until this interrupt line is raised, or has been since the last call. No handler runs. It may wake early.
 *
 * Some chips, the STM32 among them, stop the debugger's clock in sleep, and can then be flashed only under reset. Their
 * ports must turn debug in sleep on first, or poll instead. */
void sleep_until(uint32_t interrupt);

#endif
