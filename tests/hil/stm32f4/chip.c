/* Enough of an STM32F4's registers to take its port through the clock set-up, which QEMU leaves out.
 *
 * Each ready flag follows its request at the next access. In place of the firmware, the registers are printed. */
#include "chip.h"

#include <stdio.h>
#include <stdlib.h>

#include "cortex_m.h"
#include "port.h"

static struct {
    uint32_t address, value;
} registers[32] = {
    {0x40023800U, 0x00000083U}, /* RCC_CR, as after reset */
    {0x40023808U, 0},           /* RCC_CFGR */
    {0x40023804U, 0x24003010U}, /* RCC_PLLCFGR */
    {0x40020000U, 0xA8000000U}, /* GPIOA_MODER, with the debugger's pins */
    {0x4002000CU, 0x64000000U}, /* GPIOA_PUPDR */
};

volatile uint32_t *chip_register(uint32_t address)
{
    uint32_t *const control = &registers[0].value, *const configuration = &registers[1].value;
    *control = (*control & ~(1U << 25)) | (*control & 1U << 24) << 1;
    *configuration = (*configuration & ~12U) | (*configuration & 3U) << 2;

    size_t k = 0;
    while (registers[k].address && registers[k].address != address)
        k++;
    registers[k].address = address;
    return &registers[k].value;
}

void systick_start(void)
{
}

uint32_t systick_ticks(void)
{
    return 0;
}

void sleep_until(uint32_t interrupt)
{
    printf("interrupt %u\n", (unsigned)interrupt);
    for (size_t k = 0; registers[k].address; k++)
        printf("%08X %u\n", (unsigned)registers[k].address, (unsigned)registers[k].value);
    exit(0);
}

void firmware_run(const firmware_port *port)
{
    printf("timer_hz %u\n", (unsigned)port->timer_hz);
    (void)port->receive();
}
