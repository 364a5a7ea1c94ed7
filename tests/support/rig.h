// A real server with a name of its own, the daemon on it, a probe around the daemon, and a controller.
#pragma once

#include "support/controller.h"
#include "support/probe.h"
#include "support/shell.h"

typedef struct {
    char server_name[64], client_name[64];
    pid_t server, daemon;
    double rate;
    uint16_t port;
    Probe *probe;
    Controller controller;
} Rig;

extern Rig rig;

/// Starts jackd and the probe or, if DVND_TEST_SERVER is "pipewire", that; the program must then run under pw-jack.
void rig_start_server(double rate, unsigned period);

/// Stops the server with a signal, and then the probe.
void rig_stop_server(int signal);

bool rig_is_pipewire(void);

void rig_set_period(unsigned period);

/// The daemon's options that tie it to this rig.
const char *rig_options(void);

/// Starts the daemon, unconnected, with dry off, wet at 0 dB and builtin:room, and then `options`.
void rig_start_daemon(const char *options);

/// The same with only `options`, for a daemon that has an INI file.
void rig_start_plain_daemon(const char *options);

void rig_connect(void);

/// Wait until the daemon has made one connection itself, or all four to the probe.
void await_connection(const char *ours, const char *theirs);
void await_probe_connections(void);

/// Stops the daemon, which must end cleanly.
void rig_stop_daemon(int signal);

/// For cmocka: a server and a connected daemon; and stopping whatever runs.
int rig_setup(void **state);
int rig_teardown(void **state);
#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)

/// Waits until the daemon's log holds `part`.
void await_log(const char *part);

/// Asserts that an impulse comes out as `dvnd render` with these options has it, after those of rig_start_daemon(),
/// within -70 dB and with no delay.
#define assert_plays(options) assert_below(rig_miss_db(options), -70)
double rig_miss_db(const char *options);

/// The daemon's memory once it plays rendered. As taps it holds some MB less, so only such figures can be compared.
double rig_resting_megabytes(void);
