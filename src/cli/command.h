// What the commands share: their command line, their exit status, and how they talk to a terminal.
#pragma once

#include "recording/observer.h"
#include "settings/ini.h"

typedef enum { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 } ExitStatus;

typedef struct {
    SettingsSource source; ///< from -c and -s
    Settings settings;     ///< as read from there
    const char *output;    ///< -o
    const char *plot;      ///< --plot
    const char *host;      ///< --host
    double rate;           ///< --rate; 0 if not given
    bool check;            ///< --check
    size_t word_count;     ///< what is not an option
    char *const *words;
} Invocation;

#define USUAL_RATE 48000.0

ExitStatus command_run(const Invocation *invocation);
ExitStatus command_render(const Invocation *invocation);
ExitStatus command_process(const Invocation *invocation);
ExitStatus command_fit(const Invocation *invocation);
ExitStatus command_send(const Invocation *invocation);
ExitStatus command_status(const Invocation *invocation);
ExitStatus command_settings(const Invocation *invocation);
ExitStatus command_addresses(const Invocation *invocation);

/// Prints the error, and returns EXIT_FAILED.
ExitStatus command_fail(const Error *error);

/// Prints warnings and, if standard error is a terminal, the progress of `activity`.
Observer terminal_observer(const char *activity);

/// Wipes the progress line.
void terminal_clear(void);
