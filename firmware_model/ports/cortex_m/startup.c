/* From reset to main(). */
#include "cortex_m.h"

#define AIRCR REGISTER(0xE000ED0CU)
#define CPACR REGISTER(0xE000ED88U)

#define AIRCR_SYSTEM_RESET 0x05FA0004U
#define CPACR_FPU_ON       (0xFU << 20)

/* From sections.ld. */
extern uint32_t stack_top[];

void on_reset(void);

/* After a fault the device starts again, which the host notices and reports. */
static void restart(void)
{
    AIRCR = AIRCR_SYSTEM_RESET;
    for (;;)
        continue;
}

void on_reset(void)
{
    __asm__ volatile("cpsid i");
#ifdef __ARM_FP
    CPACR |= CPACR_FPU_ON;
    __asm__ volatile("dsb\n isb" ::: "memory");
#endif
    start_program();
    restart();
}

/* With interrupts masked, every fault becomes a hard fault, so the table can end there. */
__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void), (*nmi)(void), (*hard_fault)(void);
} vectors = {stack_top, on_reset, restart, restart};
