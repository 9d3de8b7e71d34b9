/* The run-time half of machine.h, for the number format that was included before it. */
#ifndef ETABUS_MACHINE_RUN_H
#define ETABUS_MACHINE_RUN_H

#include "etabus/machine.h"

#include "outflow.h"

etabus_error NAME(machine_init)(NAME(machine) * machine, const NAME(machine_coefficients) * coefficients)
{
    if (!machine || !coefficients)
        return ETABUS_ERROR_NULL;
    if (!outflow_is_sound(&coefficients->outflow))
        return ETABUS_ERROR_COEFFICIENTS;
    machine->coefficients = coefficients;
    return NAME(init)(&machine->tracker, &coefficients->tracker);
}

void NAME(machine_step)(NAME(machine) * machine, const NAME(frame) * frame, const NAME(estimate) * bus,
                        NAME(estimate) * emf)
{
    const NAME(machine_coefficients) *const gains = machine->coefficients;
    /* With the local voltage lost, the bus's is the row's, or else is held, which only its flags can tell. */
    uint32_t lost = bus->status & ETABUS_LOCAL_LOST;
    NAME(frame) behind = {.discontinuity = frame->discontinuity};
    if (!lost || !(bus->status & ETABUS_UNTRUSTED)) {
        cplx current;
        behind.voltage_valid = outflow_current(&gains->outflow, frame, bus->voltage, &current);
        if (behind.voltage_valid)
            behind.voltage = sum_of(bus->voltage, product_of(current, gains->impedance, AMP + GAIN - VOLT));
        else
            lost |= ETABUS_NEIGHBOR_LOST;
    }
    NAME(step)(&machine->tracker, &behind, emf);
    emf->status = (emf->status & ETABUS_UNTRUSTED) | lost;
}

#endif
