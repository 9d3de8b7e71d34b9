/* The host's way into the core: whole columns of doubles in, whole columns out. cffi reads this file as it is. */

typedef struct {
    /* In: phasors as pairs of doubles or samples as triples, with NaN for a missing value. The lists end at null. */
    const double *voltage;
    const double *neighbor[ETABUS_MAX_NEIGHBORS + 1];
    const double *current[ETABUS_MAX_CURRENTS + 1];
    /* Real columns, 0 for open. Each switches some branches; while it is NaN, their currents cannot be used,
     * nor the neighbors of those that are unmetered. */
    const double *breaker[ETABUS_MAX_BRANCHES + 1];
    uint32_t breaker_branches[ETABUS_MAX_BRANCHES];
    uint32_t breaker_currents[ETABUS_MAX_BRANCHES];
    uint32_t breaker_neighbors[ETABUS_MAX_BRANCHES];
    /* How many frames were lost before each row; null for none. */
    const int32_t *lost;

    /* Out */
    double *rho, *omega, *frequency_hz, *rocof_hz_s, *uncertainty_hz; /* the last is NaN where the core gives 0 */
    uint8_t *status;
    double *phasor;      /* pairs; null without samples */
    bool *own_phasor;    /* whether it is the user's method's; null without both */
    uint32_t *decisions; /* picked up, tripped and blocked for each row; null without elements */
    double *gamma;       /* pairs, NaN for unknown; null without exponents */
    double *rotor_hz;    /* null without a machine */
    uint8_t *rotor_status;
} batch;

void batch_run_f32(chain_state_f32 *chain, const batch *columns, size_t rows);
void batch_run_q31(chain_state_q31 *chain, const batch *columns, size_t rows);

/* The same for samples. The outputs must have room for the rows that fall due. */
void batch_run_samples_f32(chain_state_f32 *chain, const batch *columns, size_t samples);
void batch_run_samples_q31(chain_state_q31 *chain, const batch *columns, size_t samples);

/* batch_run in two halves, for a core at the far end of a wire: steps to the input records of docs/protocol.md, and
 * output records to rows. Each lost frame has a record of its own. */
typedef struct {
    uint32_t parts, neighbors, currents, branches;
    bool uncertainty;
    size_t input_size, output_size;
} batch_layout;

/* Work out the sizes from the other fields. */
void batch_lay_out(batch_layout *layout);

void batch_pack_f32(const batch_layout *layout, const batch *columns, size_t first, size_t end, uint8_t *records);
void batch_pack_q31(const batch_layout *layout, const batch *columns, size_t first, size_t end, uint8_t *records);

/* Fill the rows from `first` on whose records are all there, and return the row after the last. None is written from
 * `rows` on, however many the records claim to hold. */
size_t batch_unpack_f32(const batch_layout *layout, const batch *columns, size_t first, size_t rows,
                        const uint8_t *records, size_t size);
size_t batch_unpack_q31(const batch_layout *layout, const batch *columns, size_t first, size_t rows,
                        const uint8_t *records, size_t size);
