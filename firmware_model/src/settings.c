#include "settings.h"

/* A build with the user's file gives its checksum as FIRMWARE_CUSTOM, and each of its functions by name or as NULL. */
#ifdef FIRMWARE_CUSTOM
#include "etabus/custom.h"

static chain_custom custom = {.init = CUSTOM_INIT, .step = CUSTOM_STEP, .sample = CUSTOM_SAMPLE};
#endif

static verdict beyond_limits(uint8_t *detail, etabus_error error)
{
    *detail = (uint8_t)error;
    return REFUSED_CONFIGURATION;
}

static verdict read_estimator(settings *self, reader *section, uint8_t *detail)
{
    etabus_config *const config = &self->chain.config;
    self->numeric = read_number(section, 1);
    config->method = (etabus_method)read_number(section, 1);
    self->neighbors = read_number(section, 1);
    self->currents = read_number(section, 1);
    read_word(section, &config->nominal_hz);
    read_word(section, &config->rate);
    read_word(section, &config->noise);
    read_word(section, &config->window_s);
    read_word(section, &config->bandwidth_hz);
    read_word(section, &config->damping);
    if (!read_exactly(section) || self->numeric > NUMERIC_FIXED)
        return REFUSED_MALFORMED;
    if (self->neighbors > ETABUS_MAX_NEIGHBORS || self->currents > ETABUS_MAX_CURRENTS)
        return beyond_limits(detail, ETABUS_ERROR_INDEX);
    return ACCEPTED;
}

static verdict read_branches(settings *self, reader *section, uint8_t *detail)
{
    while (section->left > 0) {
        if (self->chain.config.branch_count == ETABUS_MAX_BRANCHES)
            return beyond_limits(detail, ETABUS_ERROR_INDEX);
        etabus_branch *const branch = &self->branches[self->chain.config.branch_count++];
        branch->neighbor = read_number(section, 1);
        branch->current = read_number(section, 1);
        read_word(section, &branch->y_self.re);
        read_word(section, &branch->y_self.im);
        read_word(section, &branch->y_mutual.re);
        read_word(section, &branch->y_mutual.im);
    }
    return read_exactly(section) ? ACCEPTED : REFUSED_MALFORMED;
}

static verdict read_elements(settings *self, reader *section, uint8_t *detail)
{
    while (section->left > 0) {
        if (self->chain.element_count == ETABUS_MAX_ELEMENTS)
            return beyond_limits(detail, ETABUS_ERROR_ELEMENT);
        etabus_element *const element = &self->elements[self->chain.element_count++];
        element->kind = (etabus_element_kind)read_number(section, 1);
        read_word(section, &element->pickup);
        read_word(section, &element->hysteresis);
        read_word(section, &element->delay_s);
        read_word(section, &element->block_pu);
        read_word(section, &element->window_s);
    }
    return read_exactly(section) ? ACCEPTED : REFUSED_MALFORMED;
}

static verdict read_section(settings *self, uint32_t tag, reader *section, uint8_t *detail)
{
    chain_settings *const chain = &self->chain;
    switch (tag) {
    case SECTION_ESTIMATOR:
        return read_estimator(self, section, detail);
    case SECTION_BRANCHES:
        return read_branches(self, section, detail);
    case SECTION_ELEMENTS:
        chain->parts |= CHAIN_RELAY;
        return read_elements(self, section, detail);
    case SECTION_CLASS:
        chain->config.pmu_class = (etabus_class)read_number(section, 1);
        chain->parts |= CHAIN_SAMPLER;
        break;
    case SECTION_SENSORS:
        chain->sensors.out = read_number(section, 4);
        chain->sensors.in = read_number(section, 4);
        break;
    case SECTION_DEVICE:
        chain->parts |= CHAIN_DEVICE;
        chain->law.kind = (etabus_device_kind)read_number(section, 1);
        read_word(section, &chain->law.gamma_p);
        read_word(section, &chain->law.gamma_q);
        break;
    case SECTION_EXPONENTS:
        chain->parts |= CHAIN_EXPONENTS;
        break;
    case SECTION_MACHINE:
        chain->parts |= CHAIN_MACHINE;
        read_word(section, &chain->impedance.re);
        read_word(section, &chain->impedance.im);
        chain->machine_currents = read_number(section, 4);
        break;
    case SECTION_UNCERTAINTY:
        self->uncertainty = true;
        break;
    case SECTION_DELAYS:
        chain->parts |= CHAIN_DELAY;
        for (uint32_t k = 0; k < self->neighbors; k++)
            read_word(section, &chain->delay_s[k]);
        break;
#ifdef FIRMWARE_CUSTOM
    case SECTION_CUSTOM:
        chain->parts |= CHAIN_CUSTOM;
        chain->custom = &custom;
        if (read_number(section, 4) == FIRMWARE_CUSTOM)
            break;
        *detail = (uint8_t)tag;
        return REFUSED_SECTION;
#endif
    default:
        *detail = (uint8_t)tag;
        return REFUSED_SECTION;
    }
    return read_exactly(section) ? ACCEPTED : REFUSED_MALFORMED;
}

verdict settings_read(settings *self, reader *body, uint8_t *detail)
{
    *self = (settings){.chain = {.config = {.branches = self->branches}, .elements = self->elements}};
    uint32_t last = 0;
    do {
        const uint32_t tag = read_number(body, 1);
        reader section = read_part(body, read_number(body, 2));
        if (body->overrun || tag <= last || (last == 0 && tag != SECTION_ESTIMATOR))
            return REFUSED_MALFORMED;
        const verdict outcome = read_section(self, tag, &section, detail);
        if (outcome != ACCEPTED)
            return outcome;
        last = tag;
    } while (body->left > 0);
    return ACCEPTED;
}
