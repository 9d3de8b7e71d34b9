/* From reset to main(). The code is first in the image, which is where the processor must start.
 *
 * A trap leads here too, so after a fault the device starts again, which the host notices and reports. */
#include "riscv.h"

__asm__(".pushsection .vectors, \"ax\"\n .balign 4\n .global on_reset\n"
        "on_reset: csrci mstatus, 8\n" /* mask interrupts */
        " la t0, on_reset\n csrw mtvec, t0\n"
        " la sp, stack_top\n"
        " call start_program\n"
        " j on_reset\n"
        ".popsection");
