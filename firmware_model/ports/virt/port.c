/* QEMU's RISC-V machine "virt", on its 16550 UART. There is no such board, so the line has no baud rate to set. */
#include "riscv.h"

#include "port.h"

#define CLOCK_HZ 1000000000U /* QEMU's mcycle counts the nanoseconds of its own time */

#define UART(offset)   (*(volatile uint8_t *)(uintptr_t)(0x10000000U + (offset)))
#define UART_DATA      UART(0)
#define UART_IER       UART(1)
#define UART_LCR       UART(3)
#define UART_LSR       UART(5)
#define UART_INTERRUPT 10U
#define IER_RECEIVED   1U
#define LCR_8N1        3U
#define LSR_RECEIVED   (1U << 0)
#define LSR_ROOM       (1U << 5)

/* The interrupt controller, as the first core sees it in machine mode. */
#define PLIC_PRIORITY(interrupt) REGISTER(0x0C000000U + 4 * (interrupt))
#define PLIC_ENABLE              REGISTER(0x0C002000U)
#define PLIC_THRESHOLD           REGISTER(0x0C200000U)
#define PLIC_CLAIM               REGISTER(0x0C200004U)

static int receive(void)
{
    while (!(UART_LSR & LSR_RECEIVED)) {
        sleep_until_pending();
        const uint32_t claimed = PLIC_CLAIM;
        PLIC_CLAIM = claimed;
    }
    return UART_DATA;
}

static void send(uint8_t byte)
{
    while (!(UART_LSR & LSR_ROOM))
        continue;
    UART_DATA = byte;
}

int main(void)
{
    PLIC_PRIORITY(UART_INTERRUPT) = 1;
    PLIC_THRESHOLD = 0;
    PLIC_ENABLE = 1U << UART_INTERRUPT;
    UART_LCR = LCR_8N1;
    UART_IER = IER_RECEIVED;

    const firmware_port port = {"riscv-virt", CLOCK_HZ, UINT32_MAX, receive, send, cycle_ticks};
    firmware_run(&port);
    return 0;
}
