/* The types of FMI 2.0 that unit.c uses, for building a unit's binary where the standard's headers are not at hand.
 * It is not packed: a tool that builds the sources brings the standard's own header of this name. */
#ifndef ETABUS_FMI2_FUNCTIONS_H
#define ETABUS_FMI2_FUNCTIONS_H

#include <stddef.h>

#define fmi2TypesPlatform "default"
#define fmi2Version       "2.0"
#define fmi2True          1

#ifdef _WIN32
#define FMI2_Export __declspec(dllexport)
#else
#define FMI2_Export __attribute__((visibility("default")))
#endif

typedef void *fmi2Component, *fmi2FMUstate;
typedef unsigned fmi2ValueReference;
typedef double fmi2Real;
typedef int fmi2Integer, fmi2Boolean, fmi2StatusKind;
typedef const char *fmi2String;
typedef char fmi2Byte;

typedef enum {
    fmi2OK = 0,
    fmi2Warning = 1,
    fmi2Discard = 2,
    fmi2Error = 3
} fmi2Status;

typedef enum {
    fmi2CoSimulation = 1
} fmi2Type;

typedef struct {
    void (*logger)(void *environment, fmi2String instance, fmi2Status status, fmi2String category, fmi2String format,
                   ...);
    void (*unused[3])(void);
    void *componentEnvironment;
} fmi2CallbackFunctions;

#endif
