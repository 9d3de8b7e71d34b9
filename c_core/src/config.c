#include "etabus/config.h"

#include "arithmetic/floats.h"

etabus_branch etabus_line(uint32_t neighbor, uint32_t current, float r, float x, float b)
{
    /* No impedance gives no admittance, which the design refuses. */
    const float square = r * r + x * x;
    const float g = square > 0 ? r / square : 0;
    const float susceptance = square > 0 ? -x / square : 0;
    return (etabus_branch){neighbor, current, {g, susceptance + b / 2}, {-g, -susceptance}};
}

const char *etabus_error_text(etabus_error error)
{
    switch (error) {
    case ETABUS_OK:
        return "no error";
    case ETABUS_ERROR_NULL:
        return "a pointer is null";
    case ETABUS_ERROR_METHOD:
        return "the method is not known";
    case ETABUS_ERROR_NOMINAL:
        return "the nominal frequency must be from 10 to 1000 Hz";
    case ETABUS_ERROR_RATE:
        return "the rate must be from 10 to 10000 steps a second";
    case ETABUS_ERROR_NOISE:
        return "the noise must be from 0 to 0.1 pu";
    case ETABUS_ERROR_WINDOW:
        return "the window must be from 0 to 10 s";
    case ETABUS_ERROR_INDEX:
        return "there are more branches, neighbors or currents than this build takes";
    case ETABUS_ERROR_ADMITTANCE:
        return "an admittance is zero, not finite, or past 1e12 pu";
    case ETABUS_ERROR_RANGE:
        return "the admittances do not fit the number format: fixed point needs 0.01 pu in all, "
               "and 1/16384 of that total in each branch";
    case ETABUS_ERROR_TUNING:
        return "a PLL needs a bandwidth from 0.01 to 1000 Hz and a damping from 0.1 to 10";
    case ETABUS_ERROR_UNSTABLE:
        return "a PLL with this bandwidth and damping is unstable at this rate";
    case ETABUS_ERROR_COEFFICIENTS:
        return "the coefficients did not come from a design for this build";
    case ETABUS_ERROR_CLASS:
        return "this takes three-phase samples, of class P or M";
    case ETABUS_ERROR_SAMPLES:
        return "there must be from 12 to 256 samples a nominal cycle, "
               "and for a PLL at most 32000 a second";
    case ETABUS_ERROR_ELEMENT:
        return "there are more elements than this build takes, or a setting of one is out of range";
    case ETABUS_ERROR_SENSORS:
        return "this needs the method eta, and a current that is measured or else branches of up to 1e5 pu in all";
    case ETABUS_ERROR_DEVICE:
        return "a device needs the eta method, a known kind, exponents from -20 to 20, and unmetered branches that "
               "share one current";
    case ETABUS_ERROR_MACHINE:
        return "a machine needs a method that is no PLL, and an impedance with x above 0 and no part past 100 pu";
    case ETABUS_ERROR_DELAY:
        return "a neighbor's delay must be from 0 to 0.2 s, for the method eta on phasors with measured currents";
    case ETABUS_ERROR_ADC:
        return "an ADC needs a known wiring, offsets within its counts, and gains from 1e-6 to 0.02 pu a count, "
               "or to 1 for a current";
    case ETABUS_ERROR_HISTORY:
        return "the history has too little room for the longest delay at this rate";
    case ETABUS_ERROR_COMPILER:
        return "the core was compiled with a fast-math flag, which removes its checks for NaN";
    }
    return "the error is not known";
}
