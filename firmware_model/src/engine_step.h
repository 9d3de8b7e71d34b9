/* engine_step for one number format. engine.c includes this twice. */

static void NAME(read_phasors)(reader *input, NAME(complex) * phasors, uint32_t count)
{
    for (uint32_t k = 0; k < count; k++) {
        read_word(input, &phasors[k].re);
        read_word(input, &phasors[k].im);
    }
}

static void NAME(read_phases)(reader *input, NAME(abc) * phases, uint32_t count)
{
    for (uint32_t k = 0; k < count; k++) {
        read_word(input, &phases[k].a);
        read_word(input, &phases[k].b);
        read_word(input, &phases[k].c);
    }
}

/* Frames and samples have the same fields. */
#define READ(into, read, self, input)                                                                                  \
    do {                                                                                                               \
        const reader flags = read_part(input, (self)->flags_size);                                                     \
        (into).voltage_valid = flag_bits(&flags, 0, 1) != 0;                                                           \
        (into).neighbors_valid = flag_bits(&flags, 1, (self)->neighbors);                                              \
        (into).currents_valid = flag_bits(&flags, 1 + (self)->neighbors, (self)->currents);                            \
        (into).branches_open = flag_bits(&flags, 1 + (self)->neighbors + (self)->currents, (self)->branches);          \
        read(input, &(into).voltage, 1);                                                                               \
        read(input, (into).neighbor, (self)->neighbors);                                                               \
        read(input, (into).current, (self)->currents);                                                                 \
    } while (0)

/* These two return the ticks, not yet masked. With no other part, those are of the estimator's step alone. */
static uint32_t NAME(take_frame)(const engine *self, CHAIN(state) * chain, const firmware_port *port, reader *input,
                                 CHAIN(row) * row)
{
    NAME(frame) frame = {0};
    READ(frame, NAME(read_phasors), self, input);
    if (chain->parts == 0) {
        const uint32_t start = port->ticks();
        NAME(step)(&chain->estimator, &frame, &row->estimate);
        return port->ticks() - start;
    }
    const uint32_t start = port->ticks();
    CHAIN(frame)(chain, &frame, row);
    return port->ticks() - start;
}

static uint32_t NAME(take_sample)(const engine *self, CHAIN(state) * chain, const firmware_port *port, reader *input,
                                  CHAIN(row) * row, bool *due)
{
    NAME(sample) sample = {0};
    READ(sample, NAME(read_phases), self, input);
    const uint32_t start = port->ticks();
    *due = CHAIN(sample)(chain, &sample, row);
    return port->ticks() - start;
}

#undef READ

static void NAME(write_parts)(writer *output, uint32_t parts, const CHAIN(row) * row, bool due)
{
    if (parts & CHAIN_SAMPLER) {
        write_number(output, due, 1);
        write_word(output, &row->phasor.re);
        write_word(output, &row->phasor.im);
    }
    if (parts & CHAIN_RELAY) {
        write_number(output, row->decision.picked_up, 4);
        write_number(output, row->decision.tripped, 4);
        write_number(output, row->decision.blocked, 4);
    }
    if (parts & CHAIN_EXPONENTS) {
        write_number(output, (row->gamma.p_known ? 1U : 0U) | (row->gamma.q_known ? 2U : 0U), 1);
        write_word(output, &row->gamma.gamma_p);
        write_word(output, &row->gamma.gamma_q);
    }
    if (parts & CHAIN_MACHINE) {
        write_word(output, &row->emf.frequency_hz);
        write_number(output, row->emf.status, 2);
    }
}

static void STEP(const engine *self, CHAIN(state) * chain, const firmware_port *port, reader *input, writer *output)
{
    static const CHAIN(row) nothing;
    CHAIN(row) made = nothing;
    bool due = true;
    const uint32_t ticks = chain->parts & CHAIN_SAMPLER ? NAME(take_sample)(self, chain, port, input, &made, &due)
                                                        : NAME(take_frame)(self, chain, port, input, &made);
    const CHAIN(row) *const row = due ? &made : &nothing;
    write_word(output, &row->estimate.rho);
    write_word(output, &row->estimate.omega);
    write_word(output, &row->estimate.frequency_hz);
    write_word(output, &row->estimate.rocof_hz_s);
    write_number(output, row->estimate.status, 2);
    write_number(output, ticks & port->timer_mask, 4);
    NAME(write_parts)(output, chain->parts, row, due);
    if (self->uncertainty)
        write_word(output, &row->estimate.uncertainty_hz);
}

#undef NAME
#undef CHAIN
#undef STEP
