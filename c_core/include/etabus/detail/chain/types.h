/* chain.h for one number format. */

/* It points into itself, so it cannot be moved once it is configured. */
typedef struct {
    NAME(coefficients) coefficients;
    NAME(estimator) estimator;
    NAME(relay_coefficients) relay_coefficients;
    NAME(relay) relay;
    NAME(device_coefficients) device_coefficients;
    NAME(device) device;
    NAME(exponents_coefficients) exponents_coefficients;
    NAME(exponents) exponents;
    NAME(machine_coefficients) machine_coefficients;
    NAME(machine) machine;
    NAME(sampler_coefficients) sampler_coefficients;
    NAME(sampler) sampler;
    union {
        NAME(channel) channels[CHAIN_CHANNELS];
        struct {
            NAME(delay_coefficients) coefficients;
            NAME(delay) delay;
            NAME(history) history[CHAIN_HISTORY];
        } late;
    } room;
    NAME(frame) frame;
    chain_custom *custom;
    uint32_t parts;
    uint32_t status;      /* of the last estimate */
    etabus_decision seen; /* all that the elements did since the last row was due */
} CHAIN(state);

/* Each field but the first is set only if its part is there. */
typedef struct {
    NAME(estimate) estimate;
    NAME(complex) phasor;
    etabus_decision decision;
    NAME(gamma) gamma;
    NAME(estimate) emf;
} CHAIN(row);

/* Design every part and start it. The rest may be called only while the last of these succeeded. */
etabus_error CHAIN(configure)(CHAIN(state) * self, const chain_settings *settings);

void CHAIN(reset)(CHAIN(state) * self);

/* For a chain with no class. A device writes its current into the frame. */
void CHAIN(frame)(CHAIN(state) * self, NAME(frame) * frame, CHAIN(row) * row);

/* For a chain with a class. Returns whether a row is due, as ETABUS_FRAMES_A_CYCLE are for every method. A PLL and its
 * elements run at each sample, and its row shows any decision since the last. */
bool CHAIN(sample)(CHAIN(state) * self, const NAME(sample) * sample, CHAIN(row) * row);

#undef NAME
#undef CHAIN
