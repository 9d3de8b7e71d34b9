/* The image's layout, in the FLASH and RAM that the port's memory.ld gives. That may set STACK_SIZE too. */
INCLUDE memory.ld
ENTRY(on_reset)

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.srodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* The stack comes first, so that an overflow faults instead of spoiling the estimator. */
    .stack (NOLOAD) : { . += DEFINED(STACK_SIZE) ? STACK_SIZE : 3K; . = ALIGN(16); stack_top = .; } > RAM
    .data : ALIGN(4) { data_start = .; *(.data*) *(.sdata*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    .bss (NOLOAD) : ALIGN(4) { bss_start = .; *(.sbss*) *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > RAM
    data_image = LOADADDR(.data);
}
