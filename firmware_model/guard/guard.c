/* Linked with the user's C file when that runs on this machine. After a crash, or the signal that ends a step that
 * hangs, it writes down the calls that were under way, as offsets in this library, and lets the process die. */
#define _GNU_SOURCE /* NOLINT: for dladdr */

#include <dlfcn.h>
#include <signal.h>
#include <stdint.h>
#include <unistd.h>

#if __has_include(<execinfo.h>)
#include <execinfo.h>
#else
#define backtrace(calls, most) 0
#endif

#define MOST_CALLS 32

void etabus_guard(int descriptor);

static int report;
static uintptr_t base;

/* NOLINTBEGIN(bugprone-signal-handler,cert-sig30-c,cert-msc54-cpp): the process is lost anyway */
static void on_signal(int number)
{
    void *calls[MOST_CALLS];
    const int count = backtrace(calls, MOST_CALLS);
    for (int k = 0; k < count; k++) {
        const uint64_t offset = (uintptr_t)calls[k] - base;
        if (write(report, &offset, sizeof offset) < 0)
            break;
    }
    (void)raise(number);
}
/* NOLINTEND(bugprone-signal-handler,cert-sig30-c,cert-msc54-cpp) */

void etabus_guard(int descriptor)
{
    static char room[1 << 16]; /* a stack of its own, as the trouble may be an overflow */
    static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    Dl_info library;
    void *call;
    report = descriptor;
    base = dladdr(&report, &library) ? (uintptr_t)library.dli_fbase : 0;
    (void)backtrace(&call, 1); /* its first call loads a library, which a handler should not */

    const stack_t stack = {.ss_sp = room, .ss_size = sizeof room};
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)(SA_ONSTACK | SA_RESETHAND)};
    (void)sigaltstack(&stack, 0);
    for (unsigned k = 0; k < sizeof signals / sizeof *signals; k++)
        (void)sigaction(signals[k], &action, 0);
}
