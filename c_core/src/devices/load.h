/* The row with a load in place of its current: (y_self + y(|w|)) w = source, where the source is all that the neighbors
 * and the metered currents drive into the bus. The load's conductance and susceptance are powers of |w|. */
#ifndef ETABUS_LOAD_H
#define ETABUS_LOAD_H

#include "etabus/device.h"

#include "outflow.h"

/* The unmetered branches as a Norton equivalent, on the row's scale. */
typedef struct {
    cplx admittance; /* UNIT */
    cplx source;     /* VOLT */
} norton;

/* The load at one voltage. */
typedef struct {
    cplx voltage;    /* VOLT */
    cplx admittance; /* UNIT */
    num level;       /* VOLT: |voltage| */
} operating_point;

static inline num log_of_level(num level)
{
    return logarithm(level, K(1, VOLT));
}

/* The load's admittance where ln |v| is `shift` above its anchor. False if it is too far off to tell. */
static inline bool load_at(const NAME(device) * self, num shift, cplx *admittance)
{
    const cplx powers = {times(shift, self->coefficients->slope_g), times(shift, self->coefficients->slope_b)};
    if (!within(powers, K(2, LN)))
        return false;
    *admittance = (cplx){grown(self->load.re, powers.re), grown(self->load.im, powers.im)};
    return within(*admittance, ONE);
}

/* The load that a measured voltage implies. False if it is more than the branches' admittance, which is a fault. */
static inline bool load_measure(const norton *row, operating_point *point)
{
    cplx total;
    if (point->level < K(LOAD_LEAST_VOLTAGE, VOLT) || !quotient(row->source, point->voltage, UNIT, ONE, &total))
        return false;
    point->admittance = csub(total, row->admittance);
    return peak(point->admittance) < size(row->admittance);
}

/* Newton's method in ln |w|, from the anchor. The derivative is 1 for a constant admittance and 0 at the nose of the PV
 * curve. False near that, near a resonance of load and branches, and where there is no solution. */
static inline bool load_solve(const NAME(device) * self, const norton *row, operating_point *point)
{
    const NAME(device_coefficients) *const gains = self->coefficients;
    num shift = 0;
    point->admittance = self->load;
    for (int round = 0; round < LOAD_ROUNDS; round++) {
        const cplx total = cadd(row->admittance, point->admittance);
        if (peak(total) < part(peak(row->admittance), K(LOAD_MARGIN, UNIT)) ||
            !quotient(row->source, total, UNIT, K(2, VOLT), &point->voltage))
            return false;
        point->level = modulus_of(point->voltage);
        if (gains->slope_g == 0 && gains->slope_b == 0)
            return true;

        cplx give = {mul(point->admittance.re, gains->slope_g, UNIT), mul(point->admittance.im, gains->slope_b, UNIT)};
        if (point->level < K(LOAD_LEAST_VOLTAGE, VOLT) || !quotient(give, total, UNIT, K(60, GAIN), &give))
            return false;
        const num derivative = K(1, GAIN) + give.re;
        if (derivative < K(LOAD_MARGIN, GAIN))
            return false;
        const num error = log_of_level(point->level) - self->anchor - shift;
        if (magnitude(error) < K(LOAD_TOLERANCE, LN))
            return true;
        shift = clamp(add(shift, divide(error, derivative, GAIN)), K(4, LN));
        if (!load_at(self, shift, &point->admittance))
            return false;
    }
    return false;
}

#endif
