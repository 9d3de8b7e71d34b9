/* What the ports of every microcontroller share. */
#ifndef FIRMWARE_BARE_METAL_H
#define FIRMWARE_BARE_METAL_H

#include <stdint.h>

#ifndef REGISTER
#define REGISTER(address) (*(volatile uint32_t *)(uintptr_t)(address))
#endif

/* For a processor's start-up code: give the static variables their first values, and call the port's main(). */
void start_program(void);

#endif
