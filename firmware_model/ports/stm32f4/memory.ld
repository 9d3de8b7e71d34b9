/* No more than the small STM32F401xC has, so that one image fits the F401, F405, F407, F411 and F446. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 256K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 64K
}
