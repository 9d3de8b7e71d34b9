/* The set-up half of etabus.h, for the number format that was included before it. */
#ifndef ETABUS_DESIGN_H
#define ETABUS_DESIGN_H

#include "../frontend/tuning.h"
#include "setup.h"
#include "tuning.h"

enum {
    FEWEST_STEPS = 3 /* of anything that is to be confirmed: two fix a ramp, and the third checks it */
};

/* Facts of Gaussian noise and of the filter, which are no tuning. The first three turn a sample of noise.h into the
 * standard deviation, and fall a tenth short so that a figure that is rightly stated is left alone. */
#define INDEPENDENT          0.2
#define HALF_WINDOW_APART    0.25
#define QUARTER_WINDOW_APART 1.4
#define STEPS_APART          5.0F  /* times the noise: a third more than the mean span between two witnesses' steps */
#define SCATTER_FIT          1.7F  /* the speed's scatter over noise, rate and the parabola of axis.h */
#define SLOPE_FIT            1.08F /* that parabola where the filter is wider than the window */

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

static etabus_error design_row(NAME(coefficients) * gains, const etabus_config *config, float rate, float noise)
{
    float total = 0;
    const etabus_error error = check_branches(config, &total);
    if (error != ETABUS_OK)
        return error;

    /* With every part at its limit, the currents are then under 2 together, and a sum of voltages under 1.5. */
    const float gain = 1 / (4 * total);
    const float slack = (float)GATE * noise * 1.5F; /* in two parts */
    NAME(row_gains) *const row = &gains->row;
    row->current_gain = from_float(gain, GAIN);
    row->current_noise = from_float(smaller(slack * gain, 1), VOLT);
    row->margin = from_float((float)RESIDUAL_MARGIN + slack, VOLT);
    row->most = from_float((float)RESIDUAL_MOST + slack, VOLT);
    row->probation_steps = steps_in((float)RECENT_S, rate, FEWEST_STEPS);
    row->learning = from_float(1 / ((float)USUAL_S * rate), UNIT);
    gains->vote = (NAME(vote_gains)){
        .probation_steps = row->probation_steps,
        .latest_steps = steps_in((float)LATEST_S, rate, FEWEST_STEPS),
        .fading = gains->blend.fading,
        .current_noise = from_float(smaller(slack / total, 1), LOG),
    };
    uint32_t terms = 0;
    for (uint32_t current = 0; current < ETABUS_MAX_CURRENTS; current++) {
        NAME(group) group = {.current = current, .first = terms};
        etabus_complex_f32 mutual[ETABUS_MAX_NEIGHBORS] = {{0, 0}};
        float limit = 0;
        for (uint32_t b = 0; b < config->branch_count; b++) {
            const etabus_branch *const branch = &config->branches[b];
            if (branch->current != current)
                continue;
            row->term[terms++] =
                (NAME(term)){bit(b), branch->neighbor, scaled(branch->y_self, gain), scaled(branch->y_mutual, -gain)};
            row->neighbors |= bit(branch->neighbor);
            group.end = terms;
            group.branches |= bit(b);
            mutual[branch->neighbor].re += branch->y_mutual.re * gain;
            mutual[branch->neighbor].im += branch->y_mutual.im * gain;
            limit += 2 * (float)MOST_VOLTAGE * strength(branch);
        }
        if (!group.branches)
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

/* What a triangular window does to white noise. */
typedef struct {
    float alike;   /* the steps over which it makes the noise alike */
    float root;    /* of that */
    float quarter; /* the root of that again */
} window_noise;

static void design_tracker(NAME(tracker_gains) * gains, const timing *times, window_noise window, float noise)
{
    const float rate = times->rate;
    const float period = 1 / rate;
    const uint32_t steps = steps_in(times->window_s, rate, 0);
    /* The best bandwidth of a third-order tracker goes as the sixth root of the density of the noise. */
    const float quiet = (1e-4F / noise) * (1e-4F / noise) * rate / (240 * window.alike);
    const float narrowest = (float)NARROWEST_RAD_S * root(root(quiet, 2), 3) * period;
    *gains = (NAME(tracker_gains)){
        .window_steps = steps,
        /* A smeared jump bends its course half way through the window, where the gate can see it. */
        .settle_steps = steps_in(larger((float)SETTLE_S, times->window_s / 2), rate, FEWEST_STEPS - 1),
        /* Half a window apart the noise is nearly independent. */
        .stride_steps = (uint32_t)larger(smaller((float)steps / 2, (float)STRIDE_S * rate), 1),
        .stuck_steps = 2 * steps + steps_in((float)RECENT_S, rate, 3 * FEWEST_STEPS),
        .half_period = from_float(period / 2, TIME),
        .widest = K(WIDEST, UNIT),
        .narrowest = from_float(smaller(narrowest / (1 + narrowest / 2), (float)WIDEST), UNIT),
        .bias_gain = from_float(1 / window.quarter, UNIT),
        .gate_gain = from_float(2 / (window.root * window.quarter + 1e-3F), UNIT),
        .noise_gain = steps > 1 ? K(HALF_WINDOW_APART, UNIT) : K(INDEPENDENT, UNIT),
        .motion_gain = from_float(period / (period + (float)SETTLE_S + 2 * times->window_s), UNIT),
        .settling_gain = from_float(period / (period + (float)SETTLE_S + times->window_s / 2), UNIT),
        .least_share = ONE,
        .scatter_gain = from_float(smaller(SCATTER_FIT * rate * window.root, 1e6F), COARSE),
        .most_shape = from_float(SLOPE_FIT / window.alike, UNIT),
        .most_scatter = {K(MOST_RAD_S / 16, SPEED), K(MOST_SCATTER, SPEED)}, /* no relay acts on rho */
        .trusted_scatter = K(MOST_SCATTER * 4 / 3, SPEED), /* with room for the learnt noise to waver */
        .flicker = from_float(larger((float)FLICKER, (float)EVENT_ACCEL * period * period), LOG),
        .calm = from_float((float)CALM_ACCEL * period * period, LOG),
        .event = from_float((float)EVENT_ACCEL * period * period, LOG),
    };
}

/* Behind the sampler the filter is known, and the sampler itself sees the edges that would outrun the gate. */
static void design_sampled(NAME(tracker_gains) * gains, const timing *times)
{
    const float period = 1 / times->rate;
    gains->ring_steps = times->window_blocks - times->flagged_blocks;
    gains->settle_steps = FEWEST_STEPS;
    gains->widest = K(SAMPLED_WIDEST, UNIT);
    gains->narrowest = K(SAMPLED_NARROWEST, UNIT);
    gains->most_scatter[1] = K(SAMPLED_SCATTER, SPEED);
    if (times->pmu_class == ETABUS_CLASS_M)
        gains->calm = from_float((float)CALM_ACCEL_M * period * period, LOG);
    gains->motion_gain = gains->settling_gain;
    gains->trusted_scatter = K(SAMPLED_TRUSTED, SPEED);
    gains->least_share = K(SAMPLED_QUIET, UNIT);
    gains->stride_steps = ETABUS_FRAMES_A_CYCLE / 2;
    gains->noise_gain = K(QUARTER_WINDOW_APART, UNIT);
}

static void design_stages(NAME(coefficients) * gains, const etabus_config *config, const timing *times, float noise)
{
    window_noise window = {.alike = larger(0.75F * times->window_s * times->rate, 1)};
    window.root = root(window.alike, 2);
    window.quarter = root(window.root, 2);
    design_tracker(&gains->tracker, times, window, noise);
    if (times->window_blocks > 0)
        design_sampled(&gains->tracker, times);
    gains->fill_steps = times->window_blocks;
    gains->blend.fading = from_float(1 / (1 + (float)RECENT_S * times->rate), UNIT);
    gains->blend.step_noise = from_float(STEPS_APART / window.root, GAIN);
    /* A frozen converter gives the sampler no voltage, and a test set's samples give it the same phasor each time. */
    const bool can_freeze = times->window_blocks == 0 && config->noise >= (float)LEAST_NOISE;
    const uint32_t lively = gains->tracker.window_steps + LIVELY_STEPS;
    gains->lively_steps = !can_freeze ? UINT32_MAX : lively < UINT16_MAX ? lively : UINT16_MAX;
}

static etabus_error design_pll(NAME(coefficients) * gains, const etabus_config *config, float samples)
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
    const float slowest = natural * smaller(config->damping, 0.5F / config->damping);
    gains->pll = (NAME(pll_gains)){
        .settle_steps = steps_in(4 / slowest, config->rate, FEWEST_STEPS),
        .proportional = from_float(proportional, RATE),
        .natural = from_float(natural, RATE),
        .natural_step = from_float(turn, UNIT),
        .lag = from_float(lag, UNIT),
    };
    if (config->method == ETABUS_METHOD_DDSRF_PLL) {
        /* The usual corner of the decoupling filters: the nominal frequency over root 2. */
        const float corner = (float)(2 * PI * 0.70710678) / samples;
        gains->pll.decoupling = from_float(corner / (1 + corner / 2), UNIT);
        gains->pll.double_turn = (uint32_t)(2 * 4294967296.0F / samples);
    }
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
        .limit = from_float(smaller((float)MOST_TURN * times.rate, (float)MOST_RAD_S), SPEED),
        .noise = from_float(noise, VOLT),
    };
    if (is_pll(config))
        error = design_pll(&gains, config, times.samples);
    else
        design_stages(&gains, config, &times, noise);
    if (row_length(config) > 0)
        error = design_row(&gains, config, times.rate, noise);
    if (error == ETABUS_OK)
        *coefficients = gains;
    return error;
}

#endif
