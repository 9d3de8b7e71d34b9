#include "bare_metal.h"

/* From sections.ld. */
extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);

void start_program(void)
{
    for (uintptr_t k = 0; k < ((uintptr_t)data_end - (uintptr_t)data_start) / 4; k++)
        data_start[k] = data_image[k];
    for (uintptr_t k = 0; k < ((uintptr_t)bss_end - (uintptr_t)bss_start) / 4; k++)
        bss_start[k] = 0;
    main();
}
