/* batch_pack and batch_unpack for one number format. batch.c includes this twice. */

static inline uint8_t *NAME(put_phasors)(uint8_t *bytes, const NAME(complex) * phasors, uint32_t count)
{
    for (uint32_t k = 0; k < count; k++)
        bytes = put_word(put_word(bytes, &phasors[k].re), &phasors[k].im);
    return bytes;
}

static inline uint8_t *NAME(put_phases)(uint8_t *bytes, const NAME(abc) * phases, uint32_t count)
{
    for (uint32_t k = 0; k < count; k++)
        bytes = put_word(put_word(put_word(bytes, &phases[k].a), &phases[k].b), &phases[k].c);
    return bytes;
}

/* Frames and samples have the same fields. */
#define PUT(record, put, from, layout)                                                                                 \
    do {                                                                                                               \
        uint32_t flags = put_flags(record, 0, (from).voltage_valid, 1);                                                \
        flags = put_flags(record, flags, (from).neighbors_valid, (layout)->neighbors);                                 \
        flags = put_flags(record, flags, (from).currents_valid, (layout)->currents);                                   \
        flags = put_flags(record, flags, (from).branches_open, (layout)->branches);                                    \
        uint8_t *values = put((record) + (flags + 7) / 8, &(from).voltage, 1);                                         \
        values = put(values, (from).neighbor, (layout)->neighbors);                                                    \
        put(values, (from).current, (layout)->currents);                                                               \
    } while (0)

void BATCH(pack)(const batch_layout *layout, const batch *columns, size_t first, size_t end, uint8_t *records)
{
    for (size_t step = first; step < end; step++, records += layout->input_size) {
        const size_t skipped = lost_before(columns, step) * layout->input_size;
        memset(records, 0, skipped + layout->input_size);
        records += skipped;
        if (layout->parts & CHAIN_SAMPLER) {
            NAME(sample) sample = {.voltage_valid = false};
            NAME(fill_sample)(&sample, columns, step);
            PUT(records, NAME(put_phases), sample, layout);
        } else {
            NAME(frame) frame = {.voltage_valid = false};
            NAME(fill)(&frame, columns, step);
            PUT(records, NAME(put_phasors), frame, layout);
        }
    }
}

#undef PUT

/* Returns whether the record holds a row. */
static inline bool NAME(get_row)(const uint8_t *bytes, const batch_layout *layout, CHAIN(row) * row)
{
    const uint32_t parts = layout->parts;
    NAME(estimate) *const estimate = &row->estimate;
    if (layout->uncertainty)
        get_word(bytes + layout->output_size - sizeof estimate->uncertainty_hz, &estimate->uncertainty_hz);
    bytes = get_word(get_word(bytes, &estimate->rho), &estimate->omega);
    bytes = get_word(get_word(bytes, &estimate->frequency_hz), &estimate->rocof_hz_s);
    estimate->status = get_status(bytes);
    bytes += 6; /* and the ticks */
    if (parts & CHAIN_SAMPLER) {
        if (!*bytes++)
            return false;
        bytes = get_word(get_word(bytes, &row->phasor.re), &row->phasor.im);
    }
    if (parts & CHAIN_RELAY) {
        bytes = get_word(get_word(bytes, &row->decision.picked_up), &row->decision.tripped);
        bytes = get_word(bytes, &row->decision.blocked);
    }
    if (parts & CHAIN_EXPONENTS) {
        row->gamma.p_known = (*bytes & 1U) != 0;
        row->gamma.q_known = (*bytes & 2U) != 0;
        bytes = get_word(get_word(bytes + 1, &row->gamma.gamma_p), &row->gamma.gamma_q);
    }
    if (parts & CHAIN_MACHINE)
        row->emf.status = get_status(get_word(bytes, &row->emf.frequency_hz));
    return true;
}

size_t BATCH(unpack)(const batch_layout *layout, const batch *columns, size_t first, size_t rows,
                     const uint8_t *records, size_t size)
{
    size_t row = first;
    for (size_t at = 0; at < size; at += layout->output_size) {
        at += row < rows ? lost_before(columns, row) * layout->output_size : 0;
        if (at + layout->output_size > size)
            break;
        CHAIN(row) result = {.decision = {0}};
        if (!NAME(get_row)(records + at, layout, &result))
            continue;
        if (row < rows)
            NAME(store)(&result, columns, row);
        row++;
    }
    return row;
}
