// From a packet to the start of its crossfade, in the live daemon.
#include "bench.h"

#include "support/rig.h"
#include "support/rooms.h"

#include "base/clock.h"
#include "dsp/random.h"

#include <signal.h>

enum { TRIES = 60 };

/// With the early part off and the tail all but off, the first sample above that is early in the fade.
double latency_of_one_move(Random *random, double wait_s) {
    say(&rig.controller, "/dvnd/late", "f", -89.0);
    probe_wait(rig.probe, wait_s);
    clock_sleep(0.004 * random_unit(random));
    const size_t start = probe_now(rig.probe);
    const size_t into_period = smaller(jack_frames_since_cycle_start(probe_client(rig.probe)), USUAL_PERIOD);
    say(&rig.controller, "/dvnd/late", "f", 0.0);
    const Sound heard = probe_recording(rig.probe, start, 0.06);
    size_t n = 0;
    while (n < heard.frames && fabsf(heard.channels[0][n]) < 5e-5F)
        n++;
    return (double)(n + USUAL_PERIOD - into_period) * 1000 / RATE;
}

/// Each move comes `wait_s` after the last.
static void time_moves(const char *name, double wait_s, bool while_fitting) {
    double times_ms[TRIES];
    Random random = {.seed = 1};
    for (size_t i = 0; i < TRIES; i++) {
        if (while_fitting && i % 3 == 0) { // a new fit, long before the last can end
            say(&rig.controller, "/dvnd/load", "s", "long.wav");
            say(&rig.controller, "/dvnd/room/seed", "i", (int)i + 2);
        }
        times_ms[i] = latency_of_one_move(&random, wait_s);
    }
    assert_string_equal(ask(&rig.controller, "/dvnd/status").text, while_fitting ? "fitting" : "ready");
    const double median = percentile(times_ms, TRIES, 0.5);
    printf("%-18s median %.1f ms, 95 %% %.1f ms, worst %.1f ms\n", name, median, times_ms[TRIES * 95 / 100],
           times_ms[TRIES - 1]);
}

void bench_latency(const Cases *cases) {
    printf("\nFrom packet to crossfade: %s at a period of %d\n", cases->hall->name, USUAL_PERIOD);
    shell_ok("mkdir -p rooms");
    room_write("rooms/long.wav", (Recipe){.seconds = 20, .bass_s = 20, .treble_s = 10, .channels = 2});
    rig_start_server(RATE, USUAL_PERIOD);
    rig_start_daemon(text_of("-s source=%s -s early=off -s measured=off", cases->hall->model_file));
    rig_connect();
    probe_noise(rig.probe, 0.1F);
    time_moves("from rest:", 0.9, false);
    time_moves("from taps:", 0.2, false);
    time_moves("while a fit runs:", 0.2, true);
    rig_stop_daemon(SIGTERM);
    rig_stop_server(SIGTERM);
}
