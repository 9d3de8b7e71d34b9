/* batch_run for one number format. batch.c includes this twice. */

/* Convert one phasor, and return whether it was measured. One that was not is zero, as it is on the wire. */
static inline bool NAME(take)(NAME(complex) * phasor, const double *column, size_t row, int format)
{
    const double re = column[2 * row];
    const double im = column[2 * row + 1];
    if (isnan(re) || isnan(im)) {
        *phasor = (NAME(complex)){0, 0};
        return false;
    }
    *phasor = (NAME(complex)){NAME(encode)(re, format), NAME(encode)(im, format)};
    return true;
}

static inline bool NAME(take_phases)(NAME(abc) * phases, const double *column, size_t row, int format)
{
    const double *const abc = column + 3 * row;
    if (isnan(abc[0]) || isnan(abc[1]) || isnan(abc[2])) {
        *phases = (NAME(abc)){0, 0, 0};
        return false;
    }
    *phases = (NAME(abc)){NAME(encode)(abc[0], format), NAME(encode)(abc[1], format), NAME(encode)(abc[2], format)};
    return true;
}

/* Frames and samples have the same fields. */
#define FILL(into, take, columns, row)                                                                                 \
    do {                                                                                                               \
        (into)->voltage_valid = take(&(into)->voltage, (columns)->voltage, row, ETABUS_Q_VOLTAGE);                     \
        (into)->neighbors_valid = (into)->currents_valid = 0;                                                          \
        for (unsigned k = 0; (columns)->neighbor[k]; k++)                                                              \
            (into)->neighbors_valid |=                                                                                 \
                (uint32_t)take(&(into)->neighbor[k], (columns)->neighbor[k], row, ETABUS_Q_VOLTAGE) << k;              \
        for (unsigned k = 0; (columns)->current[k]; k++)                                                               \
            (into)->currents_valid |=                                                                                  \
                (uint32_t)take(&(into)->current[k], (columns)->current[k], row, ETABUS_Q_CURRENT) << k;                \
        (into)->branches_open = take_breakers(columns, row, &(into)->neighbors_valid, &(into)->currents_valid);        \
    } while (0)

static inline void NAME(fill)(NAME(frame) * frame, const batch *columns, size_t row)
{
    FILL(frame, NAME(take), columns, row);
}

static inline void NAME(fill_sample)(NAME(sample) * sample, const batch *columns, size_t row)
{
    FILL(sample, NAME(take_phases), columns, row);
}

#undef FILL

static inline void NAME(store)(const CHAIN(row) * result, const batch *columns, size_t row)
{
    const NAME(estimate) *const estimate = &result->estimate;
    columns->rho[row] = NAME(decode)(estimate->rho, ETABUS_Q_ETA);
    columns->omega[row] = NAME(decode)(estimate->omega, ETABUS_Q_ETA);
    columns->frequency_hz[row] = NAME(decode)(estimate->frequency_hz, ETABUS_Q_FREQUENCY);
    columns->rocof_hz_s[row] = NAME(decode)(estimate->rocof_hz_s, ETABUS_Q_ROCOF);
    columns->uncertainty_hz[row] =
        estimate->uncertainty_hz > 0 ? NAME(decode)(estimate->uncertainty_hz, ETABUS_Q_FREQUENCY) : (double)NAN;
    columns->status[row] = (uint8_t)estimate->status;
    if (columns->phasor) {
        columns->phasor[2 * row] = NAME(decode)(result->phasor.re, ETABUS_Q_VOLTAGE);
        columns->phasor[2 * row + 1] = NAME(decode)(result->phasor.im, ETABUS_Q_VOLTAGE);
    }
    if (columns->own_phasor)
        columns->own_phasor[row] = (estimate->status & CHAIN_OWN_PHASOR) != 0;
    if (columns->decisions) {
        columns->decisions[3 * row] = result->decision.picked_up;
        columns->decisions[3 * row + 1] = result->decision.tripped;
        columns->decisions[3 * row + 2] = result->decision.blocked;
    }
    if (columns->gamma) {
        const NAME(gamma) *const gamma = &result->gamma;
        columns->gamma[2 * row] = gamma->p_known ? NAME(decode)(gamma->gamma_p, ETABUS_Q_EXPONENT) : (double)NAN;
        columns->gamma[2 * row + 1] = gamma->q_known ? NAME(decode)(gamma->gamma_q, ETABUS_Q_EXPONENT) : (double)NAN;
    }
    if (columns->rotor_hz) {
        columns->rotor_hz[row] = NAME(decode)(result->emf.frequency_hz, ETABUS_Q_FREQUENCY);
        columns->rotor_status[row] = (uint8_t)result->emf.status;
    }
}

void BATCH(run)(CHAIN(state) * chain, const batch *columns, size_t rows)
{
    static const NAME(frame) nothing;
    NAME(frame) frame = nothing;
    CHAIN(row) result = {.decision = {0}};
    for (size_t row = 0; row < rows; row++) {
        for (size_t lost = lost_before(columns, row); lost > 0; lost--) {
            frame = nothing;
            CHAIN(frame)(chain, &frame, &result);
        }
        NAME(fill)(&frame, columns, row);
        CHAIN(frame)(chain, &frame, &result);
        NAME(store)(&result, columns, row);
    }
}

void BATCH(run_samples)(CHAIN(state) * chain, const batch *columns, size_t samples)
{
    NAME(sample) sample = {.voltage_valid = false};
    CHAIN(row) result = {.decision = {0}};
    for (size_t at = 0, row = 0; at < samples; at++) {
        NAME(fill_sample)(&sample, columns, at);
        if (CHAIN(sample)(chain, &sample, &result))
            NAME(store)(&result, columns, row++);
    }
}
