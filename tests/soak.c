// soak MINUTES: a rough show, over and over. It ends at the first click, silence, wrong sample or growth.
#include "support/rig.h"
#include "support/rooms.h"
#include "support/storm.h"

#include "base/clock.h"

#include <signal.h>

static const double STORM_S = 9, LEVEL_STEP_S = 0.05, MOST_GROWTH_MB = 2;

static void make_rooms(void) {
    shell_ok("mkdir rooms");
    room_write("rooms/a-hall.wav", (Recipe){.seconds = 2, .bass_s = 2, .treble_s = 1, .channels = 2});
    room_write("rooms/noisy.wav",
               (Recipe){.seconds = 2, .bass_s = 0.8, .treble_s = 0.5, .floor_db = -45, .rate = 44100});
    shell_ok("head -c 9000 rooms/noisy.wav >rooms/short.wav && echo text >rooms/text.dvn && mkfifo rooms/pipe.wav");
}

/// Returns how far the treble came up.
static double play_a_storm(Random *random) {
    static const char *const loads[] = {"short.wav", "noisy.wav", "text.dvn", "pipe.wav", "missing.wav", "../a.wav"};
    say(&rig.controller, "/dvnd/dry", "f", 0.0);
    say(&rig.controller, "/dvnd/panic", ""); // or a long tail would bring back the last round's impulse
    controller_sync(&rig.controller);
    probe_tone(rig.probe, STORM_TONE);
    probe_wait(rig.probe, 0.5);
    const size_t start = probe_now(rig.probe);
    for (size_t i = 0; i < COUNT(loads); i += 2) {
        say(&rig.controller, "/dvnd/load", "s", loads[i]);
        say(&rig.controller, "/dvnd/load", "s", loads[i + 1]);
        storm_blow(random, 2 * STORM_S / COUNT(loads));
    }
    const Sound heard = probe_recording(rig.probe, start, STORM_S);
    probe_tone(rig.probe, 0);
    for (int step = 0; step < STORM_S / LEVEL_STEP_S; step++)
        assert_above(peak_db(&heard, step * LEVEL_STEP_S, (step + 1) * LEVEL_STEP_S), -90);
    const double treble_db = click_db(&heard);
    assert_below(treble_db, -70);
    return treble_db;
}

static double settled_megabytes(void) {
    say(&rig.controller, "/dvnd/preset/load", "s", "long-hall");
    await_ready(&rig.controller);
    say(&rig.controller, "/dvnd/panic", ""); // old sounds hold memory while they ring
    return rig_resting_megabytes();
}

int main(int argc, char **argv) {
    static const unsigned periods[] = {128, 48, 1152, 192, 64, 2048, 256};
    require(argc == 2, "usage: soak MINUTES");
    setvbuf(stdout, NULL, _IOLBF, 0);
    scratch_enter();
    make_rooms();
    rig_start_server(48000, 256);
    rig_start_daemon("");
    rig_connect();
    Random random = {.seed = 1};
    const double start = clock_now();
    double first_mb = 0, last_mb = 0, worst_db = -HUGE_VAL;
    size_t rounds = 0;
    for (; clock_now() - start < 60 * strtod(argv[1], NULL); rounds++) {
        if (rounds % 5 == 1) {
            rig_stop_server(rounds % 2 ? SIGKILL : SIGTERM);
            rig_start_server(48000, 256);
            await_probe_connections();
        }
        rig_set_period(periods[rounds % COUNT(periods)]);
        worst_db = fmax(worst_db, play_a_storm(&random));
        assert_plays(storm_end());
        last_mb = settled_megabytes();
        first_mb = clock_now() - start < 60 ? last_mb : first_mb;
        printf("%5.1f min: period %4u, %.1f MB\n", (clock_now() - start) / 60, periods[rounds % COUNT(periods)],
               last_mb);
        sounds_free(NULL);
    }
    assert_below(last_mb - first_mb, MOST_GROWTH_MB);
    rig_teardown(NULL);
    printf("passed %zu rounds: treble at most %.0f dB; %.1f MB after the first minute, %.1f MB at the end\n", rounds,
           worst_db, first_mb, last_mb);
    return 0;
}
