#include "etabus/detail/chain/code.h"
