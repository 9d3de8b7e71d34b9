/* What every RISC-V port shares. startup.c calls main() in machine mode, with memory ready and interrupts masked. */
#ifndef FIRMWARE_RISCV_H
#define FIRMWARE_RISCV_H

#include "bare_metal.h"

/* The processor's clock, counted upward in `mcycle`. Not every core has that register. */
uint32_t cycle_ticks(void);

/* Sleep until the interrupt controller has an interrupt pending. No handler runs. It may wake early. */
void sleep_until_pending(void);

#endif
