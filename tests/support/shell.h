// Scratch files and child processes. Neither outlives the program that made it.
#pragma once

#include "support/check.h"

#include <sys/types.h>

/// Moves into a new temporary folder, which is also the home folder of all that is started from here.
void scratch_enter(void);

void scratch_write(const char *path, const char *text);

/// The start of a file, or "" if there is none. It lasts until the next call.
const char *scratch_read(const char *path);

/// Starts a shell command in which `dvnd` is the one that was built, with its output in the file `log`.
pid_t shell_start(const char *log, const char *command);

/// Sends a signal, unless that is 0, and waits. Returns the exit status, or 128 plus the signal that ended it.
int shell_stop(pid_t process, int signal);

typedef struct {
    int status;
    const char *output; ///< both streams; it lasts until the next call
} Outcome;

PRINTF_LIKE(1) Outcome shell(const char *format, ...);

/// The same, and it must succeed. Returns the output.
#define shell_ok(...) shell_output(shell(__VA_ARGS__))
const char *shell_output(Outcome outcome);

/// A number from /proc/PID/status, such as "RssAnon", in MB.
double process_megabytes(pid_t process, const char *field);
