/* The meter as a process, on the files `input` and `output`. Its ticks are nanoseconds. */
#include <stdio.h>
#include <time.h>

#include "meter.h"

static FILE *input, *output;

static bool read_input(void *into, size_t size)
{
    return fread(into, 1, size, input) == size;
}

static void write_output(const void *from, size_t size)
{
    (void)fwrite(from, 1, size, output); /* the host notices if it is short */
}

static uint32_t ticks(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000000U + (uint32_t)now.tv_nsec;
}

#if METER_CUSTOM
static void idle_step(const METER_INPUT *given, etabus_estimate_f32 *estimate)
{
    (void)given, (void)estimate;
}
#else
static void idle_step(METERED(estimator) * estimator, const METERED(frame) * frame, METERED(estimate) * estimate)
{
    (void)estimator, (void)frame, (void)estimate;
}
#endif

static bool idle_sampling(METERED(sampler) * sampler, const METERED(sample) * sample, METERED(frame) * frame)
{
    (void)sampler, (void)sample, (void)frame;
    return false;
}

static void spin(uint32_t turns)
{
    (void)turns;
}

int main(void)
{
    const meter_machine machine = {read_input, write_output, ticks, UINT32_MAX, idle_step, idle_sampling, spin};
    input = fopen("input", "rb");
    output = fopen("output", "wb");
    /* The first pass takes the page faults, and the second writes over its results. */
    return input && output && meter_run(&machine) && fseek(input, 0, SEEK_SET) == 0 &&
                   fseek(output, 0, SEEK_SET) == 0 && meter_run(&machine)
               ? 0
               : 1;
}
