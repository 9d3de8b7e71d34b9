#include "riscv.h"

#define MIE_EXTERNAL (1U << 11)

uint32_t cycle_ticks(void)
{
    uint32_t ticks;
    __asm__ volatile("csrr %0, mcycle" : "=r"(ticks));
    return ticks;
}

void sleep_until_pending(void)
{
    /* An interrupt that `mie` enables ends WFI even while `mstatus` keeps its handler from running. */
    __asm__ volatile("csrs mie, %0\n wfi" : : "r"(MIE_EXTERNAL) : "memory");
}
