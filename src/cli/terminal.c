#include "cli/command.h"

#include "base/clock.h"
#include "base/log.h"

#include <stdio.h>
#include <unistd.h>

/// Work that is done sooner shows no progress.
static const double PATIENCE_S = 0.2;

/// There is one terminal, and so one progress line.
static struct {
    const char *activity;
    double due_at;
    bool shown;
} line;

void terminal_clear(void) {
    if (line.shown)
        fputs("\r\033[K", stderr);
    line.shown = false;
}

static bool show_progress(void *context, double done) {
    (void)context;
    if (clock_now() >= line.due_at) {
        fprintf(stderr, "\r%s: %3.0f %%", line.activity, 100 * done);
        line.shown = true;
        line.due_at = clock_now() + PATIENCE_S / 2;
    }
    return true;
}

static void show_warning(void *context, const char *text) {
    (void)context;
    terminal_clear();
    log_line(LOG_AS_WARNING, "%s", text);
}

Observer terminal_observer(const char *activity) {
    terminal_clear();
    line.activity = activity;
    line.due_at = clock_now() + PATIENCE_S;
    return (Observer){.progress = isatty(STDERR_FILENO) ? show_progress : NULL, .warn = show_warning};
}

ExitStatus command_fail(const Error *error) {
    terminal_clear();
    log_line(LOG_AS_ERROR, "%s", error->text);
    return EXIT_FAILED;
}
