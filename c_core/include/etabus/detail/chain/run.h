/* The functions of chain.h for one number format. code.h includes this twice. */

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
                                           : NAME(delay_design)(&self->room.late.coefficients, &own, settings->delay_s);
    return error;
}

/* The parts that can fail on coefficients that this build has designed, for want of room. */
static etabus_error CHAIN(move_in)(CHAIN(state) * self)
{
    if (self->parts & CHAIN_SAMPLER)
        return NAME(sampler_init)(&self->sampler, &self->sampler_coefficients, self->room.channels, CHAIN_CHANNELS);
    if (self->parts & CHAIN_DELAY)
        return NAME(delay_init)(&self->room.late.delay, &self->room.late.coefficients, &self->coefficients,
                                self->room.late.history, CHAIN_HISTORY);
    return ETABUS_OK;
}

/* Only the user's method can refuse, once the rest is configured. */
static etabus_error CHAIN(start)(CHAIN(state) * self)
{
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
    return self->custom ? custom_start(self->custom) : ETABUS_OK;
}

etabus_error CHAIN(configure)(CHAIN(state) * self, const chain_settings *settings)
{
    chain_custom *const custom = settings->custom;
    if (custom && !CHAIN_FLOAT)
        return ETABUS_ERROR_METHOD;
    if (custom && !custom->step && !(custom->sample && (settings->parts & CHAIN_SAMPLER)))
        return ETABUS_ERROR_CLASS;
    if (custom && settings->config.branch_count > ETABUS_MAX_BRANCHES)
        return ETABUS_ERROR_INDEX;
    self->parts = settings->parts;
    self->custom = custom;
    etabus_error error = CHAIN(design)(self, settings);
    if (error == ETABUS_OK)
        error = CHAIN(move_in)(self);
    if (error != ETABUS_OK)
        return error;
    if (custom)
        custom_configure(custom, &settings->config);
    return CHAIN(start)(self);
}

void CHAIN(reset)(CHAIN(state) * self)
{
    (void)CHAIN(start)(self);
}

static inline void CHAIN(estimate)(CHAIN(state) * self, const NAME(frame) * frame, NAME(estimate) * estimate)
{
#if CHAIN_FLOAT
    if (self->custom) {
        custom_frame(self->custom, frame, estimate);
        return;
    }
#endif
    NAME(step)(&self->estimator, frame, estimate);
}

void CHAIN(frame)(CHAIN(state) * self, NAME(frame) * frame, CHAIN(row) * row)
{
    if (self->parts & CHAIN_DEVICE)
        NAME(device_step)(&self->device, frame, self->status);
    CHAIN(estimate)(self, frame, &row->estimate);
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
#if CHAIN_FLOAT
    if (self->custom)
        custom_sample(self->custom, sample);
#endif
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
#if CHAIN_FLOAT
    if (self->custom && (row->estimate.status & CHAIN_OWN_PHASOR))
        row->phasor = self->custom->phasor;
#endif
    return due;
}

#undef NAME
#undef CHAIN
#undef CHAIN_FLOAT
