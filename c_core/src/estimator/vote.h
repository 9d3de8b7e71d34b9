/* The third stage: when the local voltage and the row disagree, which of them is wrong.
 *
 * The current is asked first, as in a relay's test for fuse failure. A failing VT leaves the current as it was beside
 * the row's voltage, a failing neighbor leaves it as it was beside the local voltage, and a real event moves it. Where
 * the current cannot tell, the tracker's prediction casts the third vote. */
#ifndef ETABUS_VOTE_H
#define ETABUS_VOTE_H

#include "tracker.h"
#include "witness.h"

typedef enum {
    NOBODY,
    LOCAL_VOLTAGE,
    THE_ROW,
    UNDECIDED
} suspect;

/* What one frame with both witnesses shows. */
typedef struct {
    bool disputed;      /* their steps have lately differed by more than noise... */
    bool serious;       /* ...and by enough to matter */
    bool follows_row;   /* the current has kept to the row's voltage, and left the local one */
    bool follows_local; /* the reverse */
    bool moved;         /* it has changed beside the row's voltage by far more than is usual */
    bool restless;      /* it usually changes by enough to explain the dispute */
    suspect misfit;     /* the one witness, if any, whose step is not the predicted one */
} evidence;

static INLINE num clearly(num a)
{
    return a * (num)CLEARLY;
}

/* Compare the witnesses' steps and the current over the last RECENT_S. A large mismatch is forgotten once it has been
 * seen, so that a repaired input is soon believed again. What lasts of it shows as a split of the levels. */
static INLINE evidence gather(NAME(vote_state) * self, const NAME(vote_gains) * gains, const witnesses *seen,
                              const prediction *expected)
{
    evidence found = {0};
    const bool comparable = seen->local.stepped && seen->row.stepped && (seen->local.live || seen->row.live);
    if (!comparable || seen->changed)
        copy(&self->loading, &seen->loading);
    if (!comparable) {
        self->mismatch = (cplx){0, 0};
        return found;
    }

    const cplx mismatch = cadd(self->mismatch, seen->parting);
    const cplx change = csub(seen->loading, self->loading);
    const cplx turn = cclamp(mismatch, K(1, LOG));
    const cplx explained = {rough(real_product(seen->loading, turn), LOG),
                            rough(imaginary_product(seen->loading, turn), LOG)};
    const num beside_row = bounded(span(change), LOG);
    const num beside_local = bounded(span(cadd(change, explained)), LOG);
    const num steady = clearly(self->usual) + gains->current_noise;
    const num excess = span(mismatch) - expected->noise * (num)DISPUTE - share(beside_row, K(LINE_ERROR, UNIT));
    found.disputed = excess > 0;
    found.serious = excess > K(DISPUTE_MOST, LOG);
    found.follows_row = seen->sensed && beside_local > clearly(beside_row) + steady;
    found.follows_local = beside_row > clearly(beside_local) + steady;
    found.moved = beside_row > steady;
    found.restless = !seen->sensed || self->usual > share(excess, K(LINE_ERROR * LINE_ERROR, UNIT));
    /* A modelled current does not show a change of the load, which then moves the local voltage alone. */
    if (seen->sensed && (found.disputed || span(seen->parting) > expected->noise * (num)DISPUTE)) {
        const bool local_fits = fits(expected, seen->local.step);
        if (local_fits != fits(expected, seen->row.step))
            found.misfit = local_fits ? THE_ROW : LOCAL_VOLTAGE;
    }

    const bool forget = excess > K(2 * DISPUTE_MOST, LOG) - span(seen->parting);
    self->mismatch = forget ? (cplx){0, 0} : cscale(mismatch, ONE - gains->fading);
    self->loading = forget ? seen->loading : cadd(self->loading, cscale(change, gains->fading));
    self->usual += share(least(beside_row, beside_local) - self->usual, gains->fading);
    return found;
}

/* Whether `own` has gone far from the size that it had when they last agreed, while `other` has stayed at its own. */
static INLINE bool has_strayed(num own, num own_then, num other, num other_then)
{
    const num change = magnitude(own - own_then);
    return change > share(own_then, K(2 * FUSE_FAILURE, UNIT)) &&
           magnitude(other - other_then) < share(change, K(1 / CLEARLY, UNIT));
}

/* A bus that is switched off also loses its voltage while the row's stays, but its load stops too. With the VT lost
 * already, that is only a load going off, unless the row's voltage has come back from a fault. */
static INLINE bool is_switched_off(const NAME(vote_state) * self, const witnesses *seen)
{
    const num load = span(seen->loading);
    const bool stopped =
        load < K(LEAST_LOAD, LOG) && self->agreed_loading > most(clearly(clearly(load)), K(LEAST_LOAD, LOG));
    return stopped && (self->suspect != LOCAL_VOLTAGE || halved(seen->row.square) > self->agreed_row);
}

static INLINE suspect judge(const NAME(vote_state) * self, const witnesses *seen, evidence found)
{
    const bool apart = found.serious || seen->split;
    const suspect row_if_it_matters = apart ? THE_ROW : NOBODY;
    if (found.disputed && found.follows_row)
        return LOCAL_VOLTAGE;
    if ((found.disputed && found.follows_local) || (self->event > 0 && self->suspect != LOCAL_VOLTAGE))
        return row_if_it_matters;

    if (found.misfit != NOBODY)
        return found.misfit == THE_ROW ? row_if_it_matters : LOCAL_VOLTAGE;
    if (!apart)
        return found.disputed && self->suspect == LOCAL_VOLTAGE ? LOCAL_VOLTAGE : NOBODY;

    if (is_switched_off(self, seen))
        return THE_ROW;
    /* A dead bus carries no load, which exposes a VT that has failed in the midst of an event. */
    const bool loaded = span(seen->loading) > K(LEAST_LOAD, LOG);
    if ((loaded && seen->sensed && seen->row.live && !seen->local.live) ||
        has_strayed(seen->local.square, self->agreed_local, seen->row.square, self->agreed_row))
        return LOCAL_VOLTAGE;
    if (seen->local.live && has_strayed(seen->row.square, self->agreed_row, seen->local.square, self->agreed_local))
        return THE_ROW;
    if (self->suspect == LOCAL_VOLTAGE || self->suspect == THE_ROW)
        return (suspect)self->suspect;
    return found.serious && !found.restless ? UNDECIDED : THE_ROW;
}

/* With nobody to contradict it, a suspect that is live gets another chance, unless its steps had long been wrong. A
 * local voltage that is back at its old size gets one even then. */
static INLINE bool may_stand_alone(const NAME(vote_state) * self, const witnesses *seen, bool discredited)
{
    if (self->suspect == THE_ROW)
        return seen->row.live && !discredited;
    return seen->local.live && (!discredited || !has_strayed(seen->local.square, self->agreed_local, 0, 0));
}

/* A suspect stays one until the witnesses have agreed for a probation. */
static APART suspect vote(NAME(vote_state) * self, const NAME(vote_gains) * gains, const witnesses *seen,
                          const prediction *expected)
{
    const bool discredited = self->discord > gains->latest_steps;
    bool cleared = false;
    self->event -= self->event > 0 ? 1U : 0U;
    if (seen->local.present && seen->row.present) {
        const evidence found = gather(self, gains, seen, expected);
        if (found.moved && !found.follows_row &&
            (found.disputed || found.misfit != NOBODY || (seen->split && self->suspect == NOBODY)))
            self->event = gains->latest_steps;
        if (found.serious)
            self->discord += self->discord < 2 * gains->latest_steps ? 1U : 0U;
        else if (!found.disputed && seen->local.live)
            self->discord -= self->discord > 0 ? 1U : 0U;

        const suspect blamed = judge(self, seen, found);
        cleared = blamed == NOBODY;
        if (!cleared) {
            /* A row that has long been wrong cannot take the place of the local voltage. */
            const bool unfit = discredited && (self->suspect == THE_ROW || self->suspect == UNDECIDED);
            self->suspect = blamed == LOCAL_VOLTAGE && unfit ? UNDECIDED : blamed;
            self->probation = gains->probation_steps;
        } else if (self->suspect == NOBODY) {
            self->agreed_local = seen->local.square;
            self->agreed_row = seen->row.square;
            self->agreed_loading = span(seen->loading);
        }
    } else {
        cleared = may_stand_alone(self, seen, discredited);
    }
    if (cleared && self->probation > 0 && --self->probation == 0)
        self->suspect = NOBODY;
    return (suspect)self->suspect;
}

#endif
