/* An STM32F4 on USART2, with TX on PA2 and RX on PA3: the pins that lead to the ST-LINK's virtual COM port on a
 * Nucleo-64.
 *
 * It runs at 84 MHz, the most that an F401 takes, from the internal oscillator, so that it needs no particular crystal.
 * The F401, F405, F407, F411 and F446 all allow that at the regulator's setting after reset, from 2.7 V up. */
#include "cortex_m.h"

#include "port.h"

#define CLOCK_HZ      84000000U
#define QEMU_CLOCK_HZ 168000000U
#define APB1_HZ       (CLOCK_HZ / 2)
#define PIN_TX        2
#define PIN_RX        3

#if APB1_HZ / FIRMWARE_BAUD < 16 || APB1_HZ / FIRMWARE_BAUD > 0xFFFF
#error "the baud rate of the STM32F4 must be from 641 to 2625000"
#endif

#define DBGMCU_CR    REGISTER(0xE0042004U)
#define CR_DBG_SLEEP (1U << 0)

#define RCC_CR      REGISTER(0x40023800U)
#define RCC_PLLCFGR REGISTER(0x40023804U)
#define RCC_CFGR    REGISTER(0x40023808U)
#define RCC_AHB1ENR REGISTER(0x40023830U)
#define RCC_APB1ENR REGISTER(0x40023840U)
#define FLASH_ACR   REGISTER(0x40023C00U)

#define CR_HSION         (1U << 0)
#define CR_HSIRDY        (1U << 1)
#define CR_PLLON         (1U << 24)
#define CR_PLLRDY        (1U << 25)
#define PLLCFGR_FIELDS   0x0F437FFFU
#define PLLCFGR_84_MHZ   (16U | 336U << 6 | 1U << 16 | 7U << 24) /* 16 MHz / M * N / P with P = 4; 48 MHz from Q */
#define CFGR_SW_PLL      2U
#define CFGR_SWS         (3U << 2)
#define CFGR_SWS_PLL     (2U << 2)
#define CFGR_APB1_BY_2   (4U << 10)
#define AHB1ENR_GPIOA    (1U << 0)
#define APB1ENR_USART2   (1U << 17)
#define ACR_LATENCY      7U
#define ACR_2_WAITS      2U
#define ACR_ACCELERATORS (7U << 8) /* prefetch, and both caches */

#define GPIOA_MODER    REGISTER(0x40020000U)
#define GPIOA_PUPDR    REGISTER(0x4002000CU)
#define GPIOA_AFRL     REGISTER(0x40020020U)
#define MODE_ALTERNATE 2U
#define PULL_UP        1U
#define AF_USART2      7U

#define USART_SR        REGISTER(0x40004400U)
#define USART_DR        REGISTER(0x40004404U)
#define USART_BRR       REGISTER(0x40004408U)
#define USART_CR1       REGISTER(0x4000440CU)
#define USART_INTERRUPT 38
#define SR_ORE          (1U << 3)
#define SR_RXNE         (1U << 5)
#define SR_TXE          (1U << 7)
#define CR1_RE          (1U << 2)
#define CR1_TE          (1U << 3)
#define CR1_RXNEIE      (1U << 5)
#define CR1_UE          (1U << 13)

/* Returns the processor's clock. */
static uint32_t start_clock(void)
{
    /* On silicon the oscillator is ready within microseconds. QEMU has no clock tree, and keeps its own speed. */
    RCC_CR |= CR_HSION;
    for (int polls = 0; !(RCC_CR & CR_HSIRDY); polls++) {
        if (polls == 10000)
            return QEMU_CLOCK_HZ;
    }
    /* A boot loader may have left the PLL running, and it can be set only while it is off. */
    RCC_CFGR = 0;
    while (RCC_CFGR & CFGR_SWS)
        continue;
    RCC_CR &= ~CR_PLLON;
    while (RCC_CR & CR_PLLRDY)
        continue;

    RCC_PLLCFGR = (RCC_PLLCFGR & ~PLLCFGR_FIELDS) | PLLCFGR_84_MHZ;
    RCC_CR |= CR_PLLON;
    FLASH_ACR = ACR_2_WAITS | ACR_ACCELERATORS;
    RCC_CFGR = CFGR_APB1_BY_2;
    while (!(RCC_CR & CR_PLLRDY) || (FLASH_ACR & ACR_LATENCY) != ACR_2_WAITS)
        continue;
    RCC_CFGR |= CFGR_SW_PLL;
    while ((RCC_CFGR & CFGR_SWS) != CFGR_SWS_PLL)
        continue;
    return CLOCK_HZ;
}

/* For pins 0 to 7. */
static void give_to_usart(uint32_t pin)
{
    GPIOA_AFRL = (GPIOA_AFRL & ~(15U << 4 * pin)) | AF_USART2 << 4 * pin;
    GPIOA_PUPDR = (GPIOA_PUPDR & ~(3U << 2 * pin)) | PULL_UP << 2 * pin;
    GPIOA_MODER = (GPIOA_MODER & ~(3U << 2 * pin)) | MODE_ALTERNATE << 2 * pin;
}

static int receive(void)
{
    /* Reading SR and then DR also clears an overrun. The CRC finds the loss. */
    while (!(USART_SR & (SR_RXNE | SR_ORE)))
        sleep_until(USART_INTERRUPT);
    return (int)(USART_DR & 0xFFU);
}

static void send(uint8_t byte)
{
    while (!(USART_SR & SR_TXE))
        continue;
    USART_DR = byte;
}

int main(void)
{
    DBGMCU_CR |= CR_DBG_SLEEP; /* or a debugger could not reach the chip while it waits for the host */
    const uint32_t clock_hz = start_clock();
    RCC_AHB1ENR |= AHB1ENR_GPIOA;
    RCC_APB1ENR |= APB1ENR_USART2;
    (void)RCC_APB1ENR; /* a peripheral's clock takes a few cycles to arrive */
    give_to_usart(PIN_TX);
    give_to_usart(PIN_RX);
    USART_BRR = (APB1_HZ + FIRMWARE_BAUD / 2) / FIRMWARE_BAUD;
    USART_CR1 = CR1_UE | CR1_TE | CR1_RE | CR1_RXNEIE;
    systick_start();

    const firmware_port port = {"stm32f4", clock_hz, SYSTICK_MASK, receive, send, systick_ticks};
    firmware_run(&port);
    return 0;
}
