/* A whole port of the test firmware, for Arm's MPS2: etabus firmware --port examples/myboard --cpu m3
 *
 * The shared start-up calls main with memory ready, the FPU on and interrupts masked. After a fault it starts again,
 * which the host reports. Polling is enough, because the host speaks only while the firmware waits in receive. If your
 * UART latches an overrun, clear it and carry on: the CRC finds the loss. */
#include "port.h"
#include "cortex_m.h"

#define CLOCK_HZ 25000000U
#define DATA     REGISTER(0x40004000U)
#define STATE    REGISTER(0x40004004U)
#define CONTROL  REGISTER(0x40004008U)
#define DIVIDER  REGISTER(0x40004010U)

static int receive(void)
{
    while (!(STATE & 2U)) /* until a byte has come */
        continue;
    return (int)(DATA & 0xFFU);
}

static void send(uint8_t byte)
{
    while (STATE & 1U) /* until there is room */
        continue;
    DATA = byte;
}

int main(void)
{
    DIVIDER = CLOCK_HZ / FIRMWARE_BAUD;
    CONTROL = 3U;
    systick_start();

    const firmware_port port = {"myboard", CLOCK_HZ, SYSTICK_MASK, receive, send, systick_ticks};
    firmware_run(&port);
    return 0;
}
