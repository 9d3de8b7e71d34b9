/* Makes the configuration frame and one data frame of an IEEE C37.118.2 PMU, and prints their sizes and STAT. */
#include <stdio.h>

#include "etabus/c37118.h"

static const etabus_c37118_channel phasors[] = {{.name = "V1", .base = 132791}}; /* volts of 1 pu */
static const etabus_c37118_pmu pmu = {
    .station = "North", .id = 7, .nominal_hz = 50, .rate = 50, .phasors = phasors, .phasor_count = 1};

int main(void)
{
    const etabus_c37118_instant now = {.second = 1700000000, .microsecond = 20000};
    const etabus_complex_f32 voltage = {1, 0};
    const etabus_estimate_f32 estimate = {.frequency_hz = 50.01F, .status = ETABUS_JUMP}; /* from etabus_step_f32 */
    uint8_t config[ETABUS_C37118_CONFIG_SIZE(1)], data[ETABUS_C37118_DATA_SIZE(1)];

    const size_t config_size = etabus_c37118_config(&pmu, &now, config, sizeof config);
    const size_t data_size = etabus_c37118_data_f32(&pmu, &now, &voltage, &estimate, data, sizeof data);
    printf("%zu and %zu bytes, STAT %02X%02X\n", config_size, data_size, data[14], data[15]);
    return 0;
}
