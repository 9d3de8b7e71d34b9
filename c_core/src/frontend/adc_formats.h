/* The fixed-point formats that both halves of adc.h use. */
#ifndef ETABUS_ADC_FORMATS_H
#define ETABUS_ADC_FORMATS_H

enum {
    COUNTS = 14, /* to 131072, so that any count less any offset fits */
    FINER = 8    /* the fraction bits that a gain has beyond those of its samples */
};

#endif
