/* The least of a simulator, for Windows: `simulator GUID STEP` loads unit.dll, and obeys lines of three words.
 *
 * They are "set REFERENCE VALUE", "step 0 TIME" and "get REFERENCE 0", which prints the value. */
#define __USE_MINGW_ANSI_STDIO 1
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include "fmi2Functions.h"

typedef fmi2Component instantiate(fmi2String, fmi2Type, fmi2String, fmi2String, const fmi2CallbackFunctions *, int,
                                  int);
typedef fmi2Status exchange(fmi2Component, const fmi2ValueReference *, size_t, fmi2Real *);
typedef fmi2Status step(fmi2Component, fmi2Real, fmi2Real, int);

#define CALL(type, name) ((type *)(void (*)(void))GetProcAddress(library, name))

int main(int argc, char **argv)
{
    static const fmi2CallbackFunctions callbacks;
    const HMODULE library = LoadLibraryA("unit.dll");
    if (!library || argc != 3)
        return 1;
    const fmi2Component unit =
        CALL(instantiate, "fmi2Instantiate")("u", fmi2CoSimulation, argv[1], "", &callbacks, 0, 0);
    char verb[8];
    fmi2ValueReference reference;
    fmi2Real value;
    while (scanf("%7s %u %lf", verb, &reference, &value) == 3) {
        const int is_get = strcmp(verb, "get") == 0;
        const fmi2Status status =
            strcmp(verb, "step") == 0
                ? CALL(step, "fmi2DoStep")(unit, value, strtod(argv[2], NULL), 1)
                : CALL(exchange, is_get ? "fmi2GetReal" : "fmi2SetReal")(unit, &reference, 1, &value);
        if (status > fmi2Warning)
            return 1;
        if (is_get)
            printf("%.17g\n", value);
    }
    return 0;
}
