/* QEMU's virt machine has only RAM, and starts at the beginning of it. */
MEMORY
{
    FLASH (rx) : ORIGIN = 0x80000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x80400000, LENGTH = 4M
}
STACK_SIZE = 16K;
