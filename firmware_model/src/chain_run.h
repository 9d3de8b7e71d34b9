/* The functions of chain.h for one number format. chain.c includes this twice. */

static etabus_error CHAIN(design)(CHAIN(state) * self, const chain_settings *settings)
{
    const etabus_config own = estimator_config(settings);
    const etabus_config whole = whole_config(settings);
    const etabus_sensors machine = {settings->sensors.out, settings->machine_currents};
    etabus_error error = NAME(design)(&self->coefficients, &own);
    if (error == ETABUS_OK && (self->parts & CHAIN_SAMPLER))
        error = NAME(sampler_design)(&self->sampler_coefficients, &whole);
    if (error == ETABUS_OK && (self->parts & CHAIN_RELAY))
        error = NAME(relay_design)(&self->relay_coefficients, &own, settings->elements, settings->element_count);
    if (error == ETABUS_OK && (self->parts & CHAIN_DEVICE))
        error = NAME(device_design)(&self->device_coefficients, &own, settings->sensors, &settings->law);
    if (error == ETABUS_OK && (self->parts & CHAIN_EXPONENTS))
        error = NAME(exponents_design)(&self->exponents_coefficients, &whole, settings->sensors);
    if (error == ETABUS_OK && (self->parts & CHAIN_MACHINE))
        error = NAME(machine_design)(&self->machine_coefficients, &whole, machine, settings->impedance);
    if (error == ETABUS_OK && (self->parts & CHAIN_DELAY))
        error = self->parts & CHAIN_DEVICE ? ETABUS_ERROR_DELAY
                                           : NAME(delay_design)(&self->delay_coefficients, &own, settings->delay_s);
    return error;
}

/* The parts that can fail on coefficients that this build has designed, for want of room. */
static etabus_error CHAIN(move_in)(CHAIN(state) * self)
{
    if (self->parts & CHAIN_SAMPLER)
        return NAME(sampler_init)(&self->sampler, &self->sampler_coefficients, self->room.channels, CHAIN_CHANNELS);
    if (self->parts & CHAIN_DELAY)
        return NAME(delay_init)(&self->room.late.delay, &self->delay_coefficients, &self->coefficients,
                                self->room.late.history, CHAIN_HISTORY);
    return ETABUS_OK;
}

etabus_error CHAIN(configure)(CHAIN(state) * self, const chain_settings *settings)
{
    self->parts = settings->parts;
    etabus_error error = CHAIN(design)(self, settings);
    if (error == ETABUS_OK)
        error = CHAIN(move_in)(self);
    if (error != ETABUS_OK)
        return error;
    CHAIN(reset)(self);
    return ETABUS_OK;
}

void CHAIN(reset)(CHAIN(state) * self)
{
    /* None can fail once the chain is configured. */
    (void)NAME(init)(&self->estimator, &self->coefficients);
    (void)CHAIN(move_in)(self);
    if (self->parts & CHAIN_RELAY)
        (void)NAME(relay_init)(&self->relay, &self->relay_coefficients);
    if (self->parts & CHAIN_DEVICE)
        (void)NAME(device_init)(&self->device, &self->device_coefficients);
    if (self->parts & CHAIN_EXPONENTS)
        (void)NAME(exponents_init)(&self->exponents, &self->exponents_coefficients);
    if (self->parts & CHAIN_MACHINE)
        (void)NAME(machine_init)(&self->machine, &self->machine_coefficients);
    self->status = 0;
    self->seen = (etabus_decision){0};
}

void CHAIN(frame)(CHAIN(state) * self, NAME(frame) * frame, CHAIN(row) * row)
{
    if (self->parts & CHAIN_DEVICE)
        NAME(device_step)(&self->device, frame, self->status);
    NAME(step)(&self->estimator, frame, &row->estimate);
    if (self->parts & CHAIN_DELAY)
        NAME(delay_step)(&self->room.late.delay, frame, &row->estimate);
    self->status = row->estimate.status;
    if (self->parts & CHAIN_RELAY)
        NAME(relay_step)(&self->relay, &row->estimate, &row->decision);
    if (self->parts & CHAIN_EXPONENTS)
        NAME(exponents_step)(&self->exponents, frame, self->status, &row->gamma);
    if (self->parts & CHAIN_MACHINE)
        NAME(machine_step)(&self->machine, frame, &row->estimate, &row->emf);
}

bool CHAIN(sample)(CHAIN(state) * self, const NAME(sample) * sample, CHAIN(row) * row)
{
    const uint32_t block = self->sampler.block;
    if (!NAME(sampler_step)(&self->sampler, sample, &self->frame))
        return false;
    const bool due = self->sampler.block != block;
    CHAIN(frame)(self, &self->frame, row);
    if (self->parts & CHAIN_RELAY) {
        row->decision.picked_up |= self->seen.picked_up;
        row->decision.tripped |= self->seen.tripped;
        row->decision.blocked |= self->seen.blocked;
        row->decision.blind |= self->seen.blind;
        self->seen = due ? (etabus_decision){0} : row->decision;
    }
    if (due)
        row->phasor = NAME(sampler_phasor)(&self->sampler, &self->frame, &row->estimate);
    return due;
}

#undef NAME
#undef CHAIN
