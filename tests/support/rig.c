#include "support/rig.h"

#include "base/clock.h"

#include <signal.h>
#include <unistd.h>

#define USUAL_SOUND "-s source=builtin:room -s dry=off -s wet=0"

Rig rig;

bool rig_is_pipewire(void) {
    const char *wanted = getenv("DVND_TEST_SERVER");
    return wanted && strcmp(wanted, "pipewire") == 0;
}

void rig_start_server(double rate, unsigned period) {
    text_format(rig.server_name, sizeof rig.server_name, "dvnd-test-%d", getpid());
    text_format(rig.client_name, sizeof rig.client_name, "dvnd-%d", getpid());
    rig.rate = rate;
    setenv("JACK_NO_AUDIO_RESERVATION", "1", 1);
    if (rig_is_pipewire()) {
        shell_ok("sed 's/@RATE@/%.0f/; s/@PERIOD@/%u/; s/@NAME@/%s/' '" SOURCE_DIR
                 "/tests/pipewire.conf' >pipewire.conf",
                 rate, period, rig.server_name);
        setenv("PIPEWIRE_REMOTE", rig.server_name, 1);
        rig.server = shell_start("server.log", "pipewire -c \"$PWD/pipewire.conf\"");
    } else {
        // With -S the server waits for a late client, for as long as -t allows.
        rig.server = shell_start("server.log", text_of("jackd -n %s --no-realtime -S -t 4000 -d dummy -r %.0f -p %u",
                                                       rig.server_name, rate, period));
    }
    rig.probe = probe_open(rig.server_name);
}

void rig_stop_server(int signal) {
    shell_stop(rig.server, signal);
    rig.server = 0;
    probe_close(rig.probe);
    rig.probe = NULL;
    shell_ok("rm -f /dev/shm/jack_sem.*_%s_*", rig.server_name); // JACK leaves them when clients outlive their server
}

void rig_set_period(unsigned period) {
    if (rig_is_pipewire())
        shell_ok("pw-metadata -n settings 0 clock.force-quantum %u", period);
    else
        require(jack_set_buffer_size(probe_client(rig.probe), period) == 0, "the server refuses a period of %u",
                period);
    for (int tries = 0; jack_get_buffer_size(probe_client(rig.probe)) != period; tries++) {
        require(tries < 100, "the period stays at %u", jack_get_buffer_size(probe_client(rig.probe)));
        probe_wait(rig.probe, 0.1);
    }
}

const char *rig_options(void) {
    return text_of("-s server=%s -s name=%s -s port=%u", rig.server_name, rig.client_name, rig.port);
}

void await_log(const char *part) {
    for (const double deadline = clock_now() + 120; !strstr(scratch_read("daemon.log"), part); clock_sleep(0.01))
        require(clock_now() < deadline, "the log never says \"%s\": %s", part, scratch_read("daemon.log"));
}

void rig_start_plain_daemon(const char *options) {
    rig.port = free_port();
    rig.daemon = shell_start("daemon.log", text_of("dvnd %s -s reply_port=0 %s", rig_options(), options));
    await_log("listening for OSC on");
    rig.controller = controller_open("127.0.0.1", rig.port);
}

void rig_start_daemon(const char *options) {
    rig_start_plain_daemon(text_of(USUAL_SOUND " -s rooms=rooms -s presets=presets %s", options));
}

void rig_connect(void) {
    probe_connect(rig.probe, rig.client_name, (const char *[]){"in_l", "in_r", "out_l", "out_r"});
}

void await_connection(const char *ours, const char *theirs) {
    char name[TEXT_SIZE];
    text_format(name, sizeof name, "%s:%s", rig.client_name, ours);
    for (const double deadline = clock_now() + 60;; clock_sleep(0.02)) {
        const jack_port_t *port = jack_port_by_name(probe_client(rig.probe), theirs);
        if (port && jack_port_connected_to(port, name))
            return;
        require(clock_now() < deadline, "%s is not connected to %s: %s", name, theirs, scratch_read("daemon.log"));
    }
}

void await_probe_connections(void) {
    await_connection("in_l", text_of("source-%d:out", getpid()));
    await_connection("in_r", text_of("source-%d:out", getpid()));
    await_connection("out_l", text_of("sink-%d:left", getpid()));
    await_connection("out_r", text_of("sink-%d:right", getpid()));
}

void rig_stop_daemon(int signal) {
    const int status = shell_stop(rig.daemon, signal);
    rig.daemon = 0;
    udp_close(&rig.controller.udp);
    require(status == (signal == SIGKILL ? 128 + SIGKILL : 0), "the daemon ended with %d: %s", status,
            scratch_read("daemon.log"));
}

int rig_setup(void **state) {
    (void)state;
    shell_ok("rm -rf presets && mkdir -p rooms");
    if (!rig.server)
        rig_start_server(48000, 256);
    rig_start_daemon("");
    rig_connect();
    return 0;
}

int rig_teardown(void **state) {
    const int status = rig.daemon ? shell_stop(rig.daemon, SIGTERM) : 0;
    if (rig.daemon)
        udp_close(&rig.controller.udp);
    if (rig.probe)
        probe_close(rig.probe);
    if (rig.server)
        shell_stop(rig.server, SIGTERM);
    rig = (Rig){0};
    require(status == 0, "the daemon ended with %d: %s", status, scratch_read("daemon.log"));
    return sounds_free(state);
}

double rig_miss_db(const char *options) {
    shell_ok("dvnd render --rate %.0f " USUAL_SOUND " %s -o wanted.wav", rig.rate, options);
    const Sound wanted = sound_read("wanted.wav");
    const double seconds = (double)wanted.frames / rig.rate;
    await_ready(&rig.controller);
    probe_wait(rig.probe, 0.1);
    // A try fails while an earlier sound rings or a patch is still on its way, and each lasts as long as the tail.
    // PipeWire does not wait for a late client, so there it also fails whenever the machine is busy.
    double miss_db = HUGE_VAL;
    for (int tries = 0; tries < (rig_is_pipewire() ? 200 : 6) && miss_db > -70; tries++) {
        const Sound heard = probe_recording(rig.probe, probe_strike(rig.probe, 1), seconds);
        miss_db = difference_db(&heard, &wanted, seconds);
    }
    return miss_db;
}

double rig_resting_megabytes(void) {
    double least = HUGE_VAL;
    for (int rested = 0; rested < 8;) {
        probe_wait(rig.probe, 0.1); // first, since after a flood an answer could be dropped
        const bool is_rendered = strcmp(ask(&rig.controller, "/dvnd/playing").text, "rendered") == 0;
        rested = is_rendered ? rested + 1 : 0;
        least = is_rendered ? fmin(least, process_megabytes(rig.daemon, "RssAnon")) : HUGE_VAL;
    }
    return least;
}
