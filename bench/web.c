// What the page's clients cost a UDP fader, and how fast the picture follows one.
#include "bench.h"
#include "crowd.h"

#include "support/rig.h"
#include "support/rooms.h"

#include "base/clock.h"

#include <signal.h>

enum { ROUNDS = 5, TRIES_PER_ROUND = 20, TRIES = ROUNDS * TRIES_PER_ROUND, MOVES_PER_SECOND = 60 };

static const double SWEEP_S = 4, MOVE_GAP_S = 0.2;

/// Each timed move also makes every page ask for a picture, which is rendered while the patch is built.
static void time_faders(void) {
    double times_ms[2][TRIES];
    Random random = {.seed = 1};
    for (size_t round = 0; round < ROUNDS; round++)
        for (size_t crowded = 0; crowded < 2; crowded++) {
            Crowd *crowd = crowded ? crowd_start(MAX_PAGES, "upload.wav") : NULL;
            for (size_t i = 0; i < TRIES_PER_ROUND; i++)
                times_ms[crowded][round * TRIES_PER_ROUND + i] = latency_of_one_move(&random, MOVE_GAP_S);
            if (crowd)
                crowd_stop(crowd);
        }
    const double alone_ms = percentile(times_ms[0], TRIES, 0.5), crowded_ms = percentile(times_ms[1], TRIES, 0.5);
    printf("a UDP fader, alone: median %.1f ms, 95 %% %.1f ms\n", alone_ms, percentile(times_ms[0], TRIES, 0.95));
    printf("with %d pages, an upload and a stalled client: median %.1f ms, 95 %% %.1f ms; ratio %.2f\n", MAX_PAGES,
           crowded_ms, percentile(times_ms[1], TRIES, 0.95), crowded_ms / alone_ms);
}

static void count_pictures(size_t pages) {
    Crowd *crowd = crowd_start(pages, NULL);
    const size_t before = crowd_pictures(crowd);
    const double start = clock_now();
    while (clock_now() - start < SWEEP_S) {
        say(&rig.controller, "/dvnd/stretch", "f", 1 + 0.2 * sin(3 * (clock_now() - start)));
        clock_sleep(1.0 / MOVES_PER_SECOND);
    }
    printf("pictures a second while stretch moves, on the slowest of %zu: %.1f\n", pages,
           (double)(crowd_pictures(crowd) - before) / (clock_now() - start));
    crowd_stop(crowd);
}

void bench_web(const Cases *cases) {
    printf("\nThe page: %s at a period of %d\n", cases->hall->name, USUAL_PERIOD);
    room_write("upload.wav", (Recipe){.seconds = 20, .bass_s = 20, .treble_s = 10, .channels = 2});
    rig_start_server(RATE, USUAL_PERIOD);
    rig_start_daemon(text_of("-s source=%s -s early=off", cases->hall->model_file));
    rig_connect();
    probe_noise(rig.probe, 0.1F);
    if (strstr(scratch_read("daemon.log"), "the page is at")) {
        time_faders();
        count_pictures(1);
        count_pictures(MAX_PAGES);
    } else {
        printf("this dvnd serves none\n");
    }
    rig_stop_daemon(SIGTERM);
    rig_stop_server(SIGTERM);
}
