/* Included ahead of the port, so that its registers are those of chip.c. */
#include <stdint.h>

volatile uint32_t *chip_register(uint32_t address);
#define REGISTER(address) (*chip_register(address))
