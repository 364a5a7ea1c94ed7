// The daemon with the longest room: its memory, and its audio thread under the heaviest sweep on the plain kernel.
#include "bench.h"

#include "support/rig.h"

#include "base/clock.h"

#include <signal.h>

enum { SWEEP_PERIOD = 256, MOVES = 400 };
static const double MOVE_S = 0.02;

/// The processor seconds of all the daemon's threads but those that it names itself. Nearly all is the audio thread's.
static double audio_seconds(void) {
    const char *ns =
        shell_ok("cd /proc/%d/task && for t in *; do [ $t = %d ] || grep -q dvnd- $t/comm || cat $t/schedstat; done | "
                 "awk '{ns += $1} END {printf \"%%.0f\", ns}'",
                 rig.daemon, rig.daemon);
    return strtod(ns, NULL) / 1e9;
}

static void sweep(const char *name, const char *stretch) {
    say(&rig.controller, "/dvnd/stretch", "s", stretch);
    probe_wait(rig.probe, 32); // until there is noise in all of the history
    const size_t start = probe_now(rig.probe);
    const double before_s = audio_seconds();
    for (size_t move = 0; move < MOVES; move++) {
        say(&rig.controller, "/dvnd/alpha", "f", 1 + 0.5 * sin(0.05 * (double)move));
        clock_sleep(MOVE_S);
    }
    const Answer playing = ask(&rig.controller, "/dvnd/playing");
    const double share = (audio_seconds() - before_s) / ((double)(probe_now(rig.probe) - start) / RATE);
    printf("%s at stretch %s, plain C, while alpha moves: %s, %.2f of a core in the audio thread\n", name, stretch,
           playing.text, share);
}

void bench_overload(const Cases *cases) {
    const Case *longest = &cases->cases[cases->count - 1];
    rig_start_server(RATE, SWEEP_PERIOD);
    rig_start_daemon(text_of("-s 'source=%s'", longest->path));
    rig_connect();
    probe_noise(rig.probe, 0.1F);
    probe_wait(rig.probe, 5);
    printf("\nThe daemon's own memory with %s, %s: %.1f MB\n", longest->name,
           ask(&rig.controller, "/dvnd/playing").text,
           process_megabytes(rig.daemon, "RssAnon") + process_megabytes(rig.daemon, "RssFile"));
    rig_stop_daemon(SIGTERM);

    setenv("DVND_KERNEL", "plain", 1);
    rig_start_daemon(text_of("-s source=%s -s measured=off", longest->model_file));
    unsetenv("DVND_KERNEL");
    rig_connect();
    sweep(longest->name, "3.5");
    sweep(longest->name, "0.5");
    rig_stop_daemon(SIGTERM);
    rig_stop_server(SIGTERM);
}
