/* The front end's one tuning. */
#ifndef ETABUS_FRONTEND_TUNING_H
#define ETABUS_FRONTEND_TUNING_H

#include "../estimator/ranges.h"
#include "../estimator/tuning.h"

#define MOST_VOLTAGE_SAMPLE 6.0 /* pu */
#define MOST_CURRENT_SAMPLE 384.0
#define EDGE                3.0   /* times the usual kink or bend */
#define EDGE_RISE           0.125 /* a block */
#define EDGE_FALL           0.06
#define LEAST_KINK          0.01 /* pu */
#define LEAST_BEND          0.004

#endif
