/* fmu_host LIBRARY GUID RESOURCES LIMITS DT STEPS
 *
 * Load an FMU with two inputs, close its loop over the plant of exporting.py, and print
 * the bits of theta and of the estimate after each step. Halfway, the state moves to a
 * second instance by way of bytes. The types are those of the standard's own headers.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2TypesPlatform.h"
#include "fmi2FunctionTypes.h"

typedef void (*Function)(void);

#ifdef _WIN32
#include <windows.h>
static HMODULE library;
#define open_library(path) LoadLibraryA(path)
#define has_python() (GetModuleHandleA("python3.dll") != NULL)
#define find(name) (Function)GetProcAddress(library, name)
#else
#include <dlfcn.h>
static void *library;
#define open_library(path) dlopen(path, RTLD_NOW)
#define has_python() (dlsym(library, "Py_Initialize") != NULL)
static Function find(const char *name)
{
    Function function;
    void *address = dlsym(library, name);
    memcpy(&function, &address, sizeof function);
    return function;
}
#endif

#define FMI(name) ((fmi2##name##TYPE *)find("fmi2" #name))
#define REQUIRE(condition) ((condition) ? (void)0 : fail(__LINE__))
#define OK(call) REQUIRE((call) == fmi2OK)

static void fail(int line)
{
    fprintf(stderr, "line %d failed\n", line);
    exit(1);
}

static void logger(void *environment, fmi2String name, fmi2Status status,
                   fmi2String category, fmi2String message, ...)
{
    (void)environment, (void)status;
    fprintf(stderr, "%s, %s: %s\n", name, category, message);
}

static void hand_over(fmi2Component from, fmi2Component to)
{
    fmi2FMUstate state = NULL, copy = NULL;
    size_t size;
    OK(FMI(GetFMUstate)(from, &state));
    OK(FMI(SerializedFMUstateSize)(from, state, &size));
    char *bytes = malloc(size);
    OK(FMI(SerializeFMUstate)(from, state, bytes, size));
    OK(FMI(FreeFMUstate)(from, &state));
    OK(FMI(Reset)(from));
    OK(FMI(DeSerializeFMUstate)(to, bytes, size, &copy));
    OK(FMI(SetFMUstate)(to, copy));
    OK(FMI(FreeFMUstate)(to, &copy));
    free(bytes);
}

int main(int count, char **arguments)
{
    REQUIRE(count == 7 && (library = open_library(arguments[1])) && !has_python());
    const fmi2CallbackFunctions host = {logger, calloc, free, NULL, NULL};
    const unsigned limits = (unsigned)atoi(arguments[4]), first = 1 + limits;
    const unsigned inputs[] = {0, 1};
    const unsigned outputs[] = {first, first + 1, first + 2, first + 3};
    const double dt = atof(arguments[5]);
    const long steps = atol(arguments[6]);
    fmi2Component both[2];
    double shown[4];

    for (int k = 0; k < 2; k++) {
        both[k] = FMI(Instantiate)("host", fmi2CoSimulation, arguments[2], arguments[3],
                                   &host, 0, 1);
        REQUIRE(both[k] != NULL);
    }
    fmi2Component fmu = both[0];
    OK(FMI(SetupExperiment)(fmu, 0, 0, 0, 1, (double)steps * dt));
    OK(FMI(EnterInitializationMode)(fmu));
    OK(FMI(ExitInitializationMode)(fmu));
    OK(FMI(GetReal)(fmu, outputs, 4, shown));
    for (long k = 0; k < steps; k++) {
        if (k == steps / 2) hand_over(both[0], fmu = both[1]);
        /* Volatile, so that no multiply is fused with the add. */
        volatile double a = (shown[0] - 2) * (shown[0] - 2);
        volatile double b = (shown[1] - 4) * (shown[1] - 4);
        double measured[] = {a + b, shown[0] + shown[1]}, time = (double)k * dt;
        OK(FMI(SetReal)(fmu, inputs, 1 + limits, measured));
        OK(FMI(DoStep)(fmu, time, (double)(k + 1) * dt - time, 1));
        OK(FMI(GetReal)(fmu, outputs, 4, shown));
        for (int i = 0; i < 4; i++) {
            uint64_t bits;
            memcpy(&bits, shown + i, 8);
            printf("%08lx%08lx%c", (unsigned long)(bits >> 32),
                   (unsigned long)(bits & 0xFFFFFFFF), i < 3 ? ' ' : '\n');
        }
    }
    OK(FMI(Terminate)(fmu));
    FMI(FreeInstance)(both[0]);
    FMI(FreeInstance)(both[1]);
    return 0;
}
