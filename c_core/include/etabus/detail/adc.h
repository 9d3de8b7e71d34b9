/* Private, as state.h is. */

typedef struct {
    uint32_t wiring;
    uint32_t sign_bit;       /* flipped in a signed count, which adds 32768 to it */
    ETABUS_NUMBER offset[3]; /* COUNTS, with that 32768 */
    ETABUS_NUMBER gain[3];   /* FINER than VOLT or AMP. Of a line-to-line input, a third */
} ETABUS_NAME(adc_coefficients);

#undef ETABUS_NAME
#undef ETABUS_NUMBER
