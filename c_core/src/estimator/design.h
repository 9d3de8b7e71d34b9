/* The set-up half of etabus.h, for the number format that was included before it. */
#ifndef ETABUS_DESIGN_H
#define ETABUS_DESIGN_H

#include "setup.h"

static float modulus(etabus_complex_f32 a)
{
    return root(a.re * a.re + a.im * a.im, 2);
}

static cplx scaled(etabus_complex_f32 a, float gain)
{
    return (cplx){from_float(a.re * gain, UNIT), from_float(a.im * gain, UNIT)};
}

static float strength(const etabus_branch *branch)
{
    return larger(modulus(branch->y_self), modulus(branch->y_mutual));
}

static bool is_admittance(etabus_complex_f32 y)
{
    return between(y.re * y.re + y.im * y.im, 1e-24F, 1e24F);
}

static etabus_error check_branches(const etabus_config *config, float *total)
{
    float weakest = 1e30F;
    for (uint32_t b = 0; b < config->branch_count; b++) {
        const etabus_branch *const branch = &config->branches[b];
        if (!is_admittance(branch->y_self) || !is_admittance(branch->y_mutual))
            return ETABUS_ERROR_ADMITTANCE;
        *total += strength(branch);
        weakest = smaller(weakest, strength(branch));
    }
    return *total < WEAKEST_ROW || weakest < *total * WEAKEST_BRANCH ? ETABUS_ERROR_RANGE : ETABUS_OK;
}

static etabus_error design_row(NAME(row_gains) * row, const etabus_config *config, float rate, float noise)
{
    float total = 0;
    const etabus_error error = check_branches(config, &total);
    if (error != ETABUS_OK)
        return error;

    /* With every part at its limit, a group's current is then under 2, and a sum of voltages under 1.5. */
    const float gain = 1 / (4 * total);
    row->current_gain = from_float(gain, GAIN);
    row->current_noise = from_float(smaller(8 * noise * gain, 1), VOLT);
    row->flow_noise = lower(from_float(12 * noise, AMP), AMP - FLOW);
    row->reach = from_float(smaller((float)OFFSET_MOST * noise, 0.05F), VOLT);
    row->leap = from_float((float)LEAP * larger(noise, 1e-4F), VOLT);
    row->rest_steps = steps_in((float)REST_S, rate, 30);
    row->margin = from_float((float)RESIDUAL_MARGIN + 8 * noise, VOLT);
    row->most = from_float((float)RESIDUAL_MOST + 8 * noise, VOLT);
    row->probation_steps = steps_in((float)PROBATION_S, rate, 3);
    row->learning = from_float(1 / ((float)RESIDUAL_S * rate), UNIT);
    uint32_t terms = 0;
    for (uint32_t current = 0; current < ETABUS_MAX_CURRENTS; current++) {
        NAME(group) group = {.current = current};
        etabus_complex_f32 mutual[ETABUS_MAX_NEIGHBORS] = {{0, 0}};
        float limit = 0;
        for (uint32_t b = 0; b < config->branch_count; b++) {
            const etabus_branch *const branch = &config->branches[b];
            if (branch->current != current)
                continue;
            row->term[terms++] =
                (NAME(term)){bit(b), branch->neighbor, scaled(branch->y_self, gain), scaled(branch->y_mutual, -gain)};
            row->neighbors |= bit(branch->neighbor);
            group.terms++;
            group.branches |= bit(b);
            mutual[branch->neighbor].re += branch->y_mutual.re * gain;
            mutual[branch->neighbor].im += branch->y_mutual.im * gain;
            limit += 2 * (float)MOST_VOLTAGE * strength(branch);
        }
        if (!group.terms)
            continue;
        float variance = gain * gain;
        for (uint32_t k = 0; k < ETABUS_MAX_NEIGHBORS; k++)
            variance += mutual[k].re * mutual[k].re + mutual[k].im * mutual[k].im;
        group.spread = from_float(root(variance, 2), GAIN);
        group.current_limit = from_float(smaller(limit, (float)MOST_CURRENT), AMP);
        row->group[row->group_count++] = group;
    }
    return ETABUS_OK;
}

static void design_tracker(NAME(coefficients) * gains, const timing *times, float noise)
{
    NAME(tracker_gains) *const tracker = &gains->tracker;
    const float rate = times->rate;
    const float period = 1 / rate;
    /* The steps over which a triangular window makes the noise alike. */
    const float alike = larger(0.75F * times->window_s * rate, 1);
    const float half = root(alike, 2);
    const float quarter = root(half, 2);

    /* The best bandwidth of a third-order tracker goes as the sixth root of the density of the noise. */
    const float quiet = (1e-4F / noise) * (1e-4F / noise) * rate / (240 * alike);
    const float narrowest = (float)NARROWEST_RAD_S * root(root(quiet, 2), 3) * period;
    tracker->narrowest = from_float(smaller(narrowest / (1 + narrowest / 2), (float)REOPENED), UNIT);
    tracker->half_period = from_float(period / 2, TIME);
    gains->row.patrol_steps = (uint32_t)smaller((float)PATROL_S * rate, PATROL_STEPS);
    tracker->calm = K(CALM, UNIT);
    tracker->window_steps = steps_in(times->window_s, rate, 0);
    tracker->wary_steps = steps_in((float)WARY_S, rate, 5);
    tracker->bias_gain = from_float(1 / quarter, UNIT);
    tracker->gate_gain = from_float(1 / (half * quarter), UNIT);
    /* A fast rate gives noise more draws in the time that a guard lasts. */
    const float draws = 1 + (float)GUARD_FAST * larger(1 - 1000 / rate, 0);
    tracker->guard_gain = from_float(1.414F * draws * rate / (half * quarter), RATE);
    tracker->least_slack = from_float((float)SLACK_CALM * period * period, LOG);
    tracker->most_slack = from_float((float)SLACK_EVENT * period * period, LOG);
    tracker->slack_rise =
        from_float(smaller(period / ((float)SLACK_RISE_S + (float)SLACK_WINDOWS * times->window_s), 0.3F), UNIT);
    tracker->learning = from_float(smaller(period / (float)NOISE_S, 1.0F / 32), UNIT);

    /* A straight line through n samples has a slope within noise * rate * root(12 / n^3): wait for 10 mHz or so. */
    const float scatter = noise * rate / 0.06F;
    const float fitted = 2 * root(12 * scatter * scatter * alike, 3) * period;
    tracker->start_steps = gains->settle_steps = steps_in(larger((float)SETTLE_S, fitted), rate, 3);
    if (times->samples) {
        tracker->narrowest = from_float((float)(times->pmu_class == ETABUS_CLASS_P ? NARROWEST_P : NARROWEST_M), UNIT);
        tracker->calm = tracker->narrowest + K(0.01, UNIT);
        tracker->ring_steps = (uint32_t)(RING_CYCLES * ETABUS_FRAMES_A_CYCLE);
        tracker->start_steps = 3;
        tracker->fill_steps = times->window_blocks;
        gains->settle_steps = (uint32_t)(RING_SETTLE_CYCLES * ETABUS_FRAMES_A_CYCLE);
        tracker->least_slack =
            from_float((float)(times->pmu_class == ETABUS_CLASS_P ? SLACK_P : SLACK_M) * period * period, LOG);
    }
}

static etabus_error design_pll(NAME(coefficients) * gains, const etabus_config *config, uint32_t samples)
{
    if (!between(config->bandwidth_hz, 0.01F, 1000) || !between(config->damping, 0.1F, 10))
        return ETABUS_ERROR_TUNING;
    const float natural = (float)(2 * PI) * config->bandwidth_hz;
    const float proportional = 2 * config->damping * natural;
    const float turn = natural / config->rate;
    const float p = proportional / config->rate;
    const float i = turn * turn;
    /* The lag's corner is at four times the crossover, where it costs some 14 degrees of margin. */
    const float lag = config->method == ETABUS_METHOD_LAG_PLL ? 4 * p / (1 + 4 * p) : 1;
    /* Jury's test of the sampled loop. */
    if (lag * (2 * p + i) >= 4 * (2 - lag) || lag * p <= (1 - lag) * i || turn >= 2 || p >= 3 || proportional >= 32000)
        return ETABUS_ERROR_UNSTABLE;
    gains->pll = (NAME(pll_gains)){
        from_float(proportional, RATE), from_float(natural, RATE), from_float(turn, UNIT), from_float(lag, UNIT), 0, 0};
    if (config->method == ETABUS_METHOD_DDSRF_PLL) {
        /* The usual corner of the decoupling filters: the nominal frequency over root 2. */
        const float corner = (float)(2 * PI * 0.70710678) / (float)samples;
        gains->pll.decoupling = from_float(corner / (1 + corner / 2), UNIT);
        gains->pll.double_turn = 2 * (UINT32_MAX / samples);
    }
    const float slowest = natural * smaller(config->damping, 0.5F / config->damping);
    gains->settle_steps = steps_in(4 / slowest, config->rate, 3);
    return ETABUS_OK;
}

etabus_error NAME(design)(NAME(coefficients) * coefficients, const etabus_config *config)
{
    timing times;
    etabus_error error = coefficients ? check_config(config, &times) : ETABUS_ERROR_NULL;
    if (error != ETABUS_OK)
        return error;

    const float noise = larger(config->noise, (float)LEAST_NOISE);
    NAME(coefficients)
    gains = {
        .method = (uint32_t)config->method,
        .bridge_steps = steps_in(ETABUS_BRIDGE_MS / 1000.0F, times.rate, 1),
        .nominal = from_float(config->nominal_hz, HERTZ),
        .rate = from_float(times.rate, RATE),
        .period = from_float(1 / times.rate, TIME),
        .limit = from_float(smaller(3 * times.rate, (float)LIMIT_RAD_S), SPEED),
        .noise = from_float(noise, VOLT),
    };
    if (is_pll(config))
        error = design_pll(&gains, config, times.samples);
    else
        design_tracker(&gains, &times, noise);
    if (row_length(config) > 0)
        error = design_row(&gains.row, config, times.rate, noise);
    if (error == ETABUS_OK)
        *coefficients = gains;
    return error;
}

#endif
