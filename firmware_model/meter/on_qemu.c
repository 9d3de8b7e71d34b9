/* The meter on an emulated board, in place of the firmware. The port starts the board and lends its timer. The files
 * `input` and `output` are reached by semihosting, which is far quicker than an emulated UART. */
#include <string.h>

#include "meter.h"
#include "port.h"

enum {
    SYS_OPEN = 0x01,
    SYS_WRITE = 0x05,
    SYS_READ = 0x06,
    SYS_EXIT = 0x18,
    READ_BINARY = 1,
    WRITE_BINARY = 5,
    EXIT_DONE = 0x20026,
    EXIT_FAILED = 0x20023
};

/* In assembly, so that their length is known. */
uintptr_t meter_semihost(uintptr_t operation, uintptr_t argument);
meter_step meter_idle_step;
meter_sampling meter_idle_sampling;
void meter_spin(uint32_t turns);

#ifdef __riscv
/* A semihosting call is these three instructions, uncompressed and within one page. */
__asm__(".pushsection .text\n .balign 16\n .option push\n .option norvc\n"
        "meter_semihost: slli zero, zero, 0x1F\n ebreak\n srai zero, zero, 7\n ret\n"
        ".option pop\n"
        "meter_idle_step: li a0, 0\n ret\n"
        "meter_idle_sampling: li a0, 0\n ret\n"
        "meter_spin: addi a0, a0, -1\n bnez a0, meter_spin\n ret\n"
        ".popsection");
#else
__asm__(".pushsection .text\n .syntax unified\n .balign 2\n"
        ".thumb_func\n meter_semihost: bkpt 0xAB\n bx lr\n"
        ".thumb_func\n meter_idle_step: movs r0, #0\n bx lr\n"
        ".thumb_func\n meter_idle_sampling: movs r0, #0\n bx lr\n"
        ".thumb_func\n meter_spin: 1: subs r0, #1\n bne 1b\n bx lr\n"
        ".popsection");
#endif

static uintptr_t input, output;

static uintptr_t ask(uintptr_t operation, uintptr_t first, uintptr_t second, uintptr_t third)
{
    const volatile uintptr_t block[] = {first, second, third};
    return meter_semihost(operation, (uintptr_t)block);
}

static uintptr_t open_file(const char *name, uintptr_t mode)
{
    return ask(SYS_OPEN, (uintptr_t)name, mode, strlen(name));
}

static bool read_input(void *into, size_t size)
{
    return ask(SYS_READ, input, (uintptr_t)into, size) == 0;
}

static void write_output(const void *from, size_t size)
{
    (void)ask(SYS_WRITE, output, (uintptr_t)from, size); /* the host notices if it is short */
}

void firmware_run(const firmware_port *port)
{
    const meter_machine machine = {read_input,      write_output,        port->ticks, port->timer_mask,
                                   meter_idle_step, meter_idle_sampling, meter_spin};
    input = open_file("input", READ_BINARY);
    output = open_file("output", WRITE_BINARY);
    (void)meter_semihost(SYS_EXIT, meter_run(&machine) ? EXIT_DONE : EXIT_FAILED);
}
