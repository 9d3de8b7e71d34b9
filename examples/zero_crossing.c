/* A zero-crossing counter, as frequency relays have it. Try: etabus stress --method examples/zero_crossing.c
 *
 * Each phase is low-pass filtered, and each crossing is timed to a fraction of a sample. A period runs from one
 * crossing to the next in the same direction, so offsets and harmonics drop out. Three phases give six periods a cycle,
 * and the frequency is the mean of the last six. A period that does not fit those before it is taken for a phase jump,
 * and the output is held until the jump has passed. */
#include <math.h>
#include <string.h>

#include <etabus/custom.h>

#define PHASES      3
#define LANES       (2 * PHASES) /* a phase's rising crossings, or its falling ones */
#define CUTOFF      1.5F         /* of the filter, in nominal frequencies */
#define LEAST_PEAK  0.14F        /* pu: a half-wave under this is not counted */
#define LEAST_JUMP  0.03F        /* Hz: a smaller surprise is never a jump... */
#define USUAL_TIMES 14           /* ...nor is one under this many times the usual */
#define LEARNING    0.04F        /* by which what is usual moves at each crossing */
#define HELD_CYCLES 1.3F         /* after the last surprise */
#define LOST_CYCLES 0.25F        /* of missing samples that are bridged */
#define SLOWEST     8            /* nominal cycles: the longest period */
#define TURN        6.2831853F

/* Half of a period, half of the mean, half of the time between crossings, and the filter. */
const float etabus_custom_delay_cycles = 1.16F;

typedef struct {
    float in[2], out[2]; /* the filter's last two */
    float peak;          /* since the last crossing */
} phase;

typedef struct {
    float age; /* samples since its last crossing */
    float hz;  /* of its last period, or 0 */
} lane;

static struct {
    float rate, nominal_hz;
    float gain, feedback[2];
    phase phases[PHASES];
    lane lanes[PHASES][2];
    float recent[LANES]; /* the last periods, in Hz */
    unsigned next;
    float hz, step;     /* the output, and its turn in a sample */
    float trend, usual; /* of the change from one period of a lane to the next, and of the surprise in that */
    float quiet, lost;  /* samples since any crossing, and missing in a row */
    float held;         /* samples until a crossing may give a new output... */
    uint32_t cause;     /* ...and the flag until then */
} my;

etabus_error etabus_custom_init(const etabus_config *config)
{
    /* A second-order Butterworth filter, by the bilinear transform. */
    const float k = tanf(TURN / 2 * CUTOFF * config->nominal_hz / config->rate);
    const float scale = 1 / (1 + sqrtf(2) * k + k * k);
    memset(&my, 0, sizeof my);
    my.rate = config->rate;
    my.hz = my.nominal_hz = config->nominal_hz;
    my.step = TURN * my.hz / my.rate;
    my.gain = k * k * scale;
    my.feedback[0] = 2 * (k * k - 1) * scale;
    my.feedback[1] = (1 - sqrtf(2) * k + k * k) * scale;
    my.held = 4 * my.rate / my.nominal_hz;
    my.cause = ETABUS_SETTLING;
    my.usual = LEAST_JUMP;
    return ETABUS_OK;
}

static void hold(float cycles, uint32_t cause)
{
    if (!my.cause)
        my.cause = cause;
    my.held = fmaxf(my.held, cycles * my.rate / my.hz);
}

/* The change from a lane's last period to this one is about the same for all, unless the phase has jumped. */
static void check(float change)
{
    const float limit = LEAST_JUMP + USUAL_TIMES * my.usual;
    const float surprise = change - my.trend;
    if (fabsf(surprise) > limit)
        hold(HELD_CYCLES, ETABUS_JUMP);
    my.trend += 2 * LEARNING * fmaxf(fminf(surprise, limit), -limit);
    /* This settles where a quarter of the surprises are smaller, so that even frequent jumps teach it little. */
    my.usual = fmaxf(my.usual * (fabsf(surprise) > my.usual ? 1 + LEARNING : 1 - 3 * LEARNING), LEAST_JUMP / 20);
}

/* A crossing that came `ago` samples before this one. */
static void cross(lane *own, float ago)
{
    const float hz = my.rate / fmaxf(own->age - ago, 1);
    own->age = ago;
    my.quiet = 0;
    check(hz - own->hz);
    my.recent[my.next] = own->hz = hz;
    my.next = (my.next + 1) % LANES;
    if (my.held > 0)
        return;
    my.cause = 0;
    float sum = 0;
    for (int k = 0; k < LANES; k++)
        sum += my.recent[k];
    my.hz = fmaxf(fminf(sum / LANES, 2 * my.nominal_hz), my.nominal_hz / SLOWEST);
    my.step = TURN * my.hz / my.rate;
}

static void take(phase *own, lane *lanes, float value)
{
    const float before = own->out[0];
    const float now =
        my.gain * (value + 2 * own->in[0] + own->in[1]) - my.feedback[0] * before - my.feedback[1] * own->out[1];
    const float peak = fabsf(before) > own->peak ? fabsf(before) : own->peak;
    *own = (phase){{value, own->in[0]}, {now, before}, peak};
    lanes[0].age++;
    lanes[1].age++;
    if ((now < 0) == (before < 0))
        return;
    if (own->peak >= LEAST_PEAK) {
        /* Where a sine through the two samples crosses: a straight line is too coarse at 12 samples a cycle. */
        const float after = fabsf(now);
        cross(&lanes[now < 0], atan2f(after * sinf(my.step), fabsf(before) + after * cosf(my.step)) / my.step);
    }
    own->peak = 0;
}

void etabus_custom_sample(const etabus_sample_f32 *sample, etabus_estimate_f32 *estimate)
{
    const float values[PHASES] = {sample->voltage.a, sample->voltage.b, sample->voltage.c};
    const bool valid = sample->voltage_valid && fabsf(values[0]) + fabsf(values[1]) + fabsf(values[2]) < 18;
    my.lost = valid ? 0 : my.lost + 1;
    for (int k = 0; k < PHASES; k++) {
        phase *const own = &my.phases[k];
        take(own, my.lanes[k], valid ? values[k] : 2 * cosf(my.step) * own->in[0] - own->in[1]);
    }
    const bool dead = ++my.quiet * my.hz > 1.5F * my.rate;
    if (dead || my.lost * my.hz > LOST_CYCLES * my.rate)
        hold(3, ETABUS_SETTLING);
    estimate->frequency_hz = my.hz;
    estimate->status = dead ? ETABUS_LOW_VOLTAGE : my.cause;
    if (my.held > 0)
        my.held--;
}
