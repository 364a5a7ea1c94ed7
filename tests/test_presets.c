// Presets and SIGHUP, on the running daemon.
#include "support/rig.h"
#include "support/rooms.h"

#include "desk/room_cache.h"

#include <signal.h>

#define DESK (&rig.controller)

static const Recipe SMALL = {.seconds = 0.4, .bass_s = 0.4, .treble_s = 0.3};

TEST(a_preset_outlives_the_daemon_and_is_recalled_without_a_refit) {
    room_write("rooms/small #1.wav", SMALL);
    say(DESK, "/dvnd/load", "s", "small #1.wav");
    say(DESK, "/dvnd/gate", "T");
    say(DESK, "/dvnd/gate_time", "f", 180.0);
    say(DESK, "/dvnd/preset/save", "s", "Caf\xc3\xa9 song");
    assert_int_equal(controller_sync(DESK), 0);
    assert_contains(scratch_read("presets/Caf\xc3\xa9 song.ini"), "gate_time = 180\n");
    rig_stop_daemon(SIGTERM);

    rig_start_daemon("");
    rig_connect();
    say(DESK, "/dvnd/preset/load", "s", "Caf\xc3\xa9 song");
    assert_plays("-s 'source=rooms/small #1.wav' -s gate=on -s gate_time=180");
    say(DESK, "/dvnd/preset/load", "s", "drum-room");
    await_ready(DESK);
    lo_bundle both = lo_bundle_new(LO_TT_IMMEDIATE);
    lo_bundle_add_message(both, "/dvnd/preset/load", message_of("s", "Caf\xc3\xa9 song"));
    lo_bundle_add_message(both, "/dvnd/ping", message_of(""));
    lo_bundle_add_message(both, "/dvnd/status", message_of(""));
    controller_send_bundle(DESK, both);
    await_text(DESK, "/dvnd/pong", "");
    assert_string_equal(await_text(DESK, "/dvnd/source", "").text, "small #1.wav");
    assert_string_equal(await_text(DESK, "/dvnd/status", "").text, "ready");
}

TEST(a_room_whose_file_has_changed_is_fitted_again) {
    room_write("rooms/small.wav", SMALL);
    say(DESK, "/dvnd/load", "s", "small.wav");
    await_ready(DESK);
    room_write("rooms/small.wav", (Recipe){.seconds = 0.4, .bass_s = 0.3, .treble_s = 0.2});
    say(DESK, "/dvnd/load", "s", "small.wav");
    assert_plays("-s source=rooms/small.wav");
}

TEST(the_cache_is_bounded_and_drops_the_least_recently_used) {
    RoomCache *cache = NEW(RoomCache, 1);
    Model *model = model_with("source=builtin:room", 8000);
    Settings settings = settings_with("");
    const RoomKey first = room_key(&settings.room, 8000), second = room_key(&settings.room, 8001);
    for (int i = 0; i <= MAX_CACHED_ROOMS; i++) {
        const RoomKey key = room_key(&settings.room, 8000 + i);
        room_cache_add(cache, &key, model);
        Model *found = room_cache_find(cache, &first);
        assert_ptr_equal(found, model);
        model_release(found);
    }
    assert_null(room_cache_find(cache, &second));
    assert_int_equal(model->users, 1 + MAX_CACHED_ROOMS);
    room_cache_empty(cache);
    model_release(model);
    free(cache);
}

TEST(presets_have_numbers_and_can_be_stepped_through) {
    room_write("rooms/small.wav", SMALL);
    shell_ok("mkdir presets");
    scratch_write("presets/12 ballad.ini", "[room]\nsource = small.wav\n[reverb]\nwet = -5\n");
    say(DESK, "/dvnd/alpha", "f", 0.3);
    say(DESK, "/dvnd/preset/save", "f", 2.0);
    say(DESK, "/dvnd/preset/list", "");
    assert_near(await_text(DESK, "/dvnd/preset/item", "12 ballad").number, 12, 0);
    say(DESK, "/dvnd/preset/load", "i", 12);
    assert_plays("-s source=rooms/small.wav -s wet=-5"); // what it leaves out is at its default, but for dry
    say(DESK, "/dvnd/preset/previous", "");
    assert_plays("-s alpha=0.3");
    say(DESK, "/dvnd/preset/load", "i", 4);
    await_text(DESK, "/dvnd/preset", "gated-snare");
    say(DESK, "/dvnd/preset/next", "f", 1.0);
    await_text(DESK, "/dvnd/preset", "long-hall");
}

TEST(a_wrong_preset_changes_nothing) {
    shell_ok("mkdir presets && echo text >rooms/text.wav");
    scratch_write("presets/typo.ini", "[reverb]\nwet = -30\ngaet = on\n");
    scratch_write("presets/unplayable.ini", "[room]\nsource = text.wav\n[reverb]\nwet = -30\n");
    say(DESK, "/dvnd/preset/load", "s", "typo");
    await_text(DESK, "/dvnd/error", "typo.ini:3");
    say(DESK, "/dvnd/preset/load", "s", "unplayable");
    await_text(DESK, "/dvnd/error", "text.wav");
    assert_plays("");
}

TEST(sighup_rereads_the_ini_and_a_wrong_one_changes_nothing) {
    rig_stop_daemon(SIGTERM);
    scratch_write("rig.ini", "[room]\nsource = builtin:room\n[reverb]\ndry = off\nwet = 0\n");
    rig_start_plain_daemon("-c rig.ini");
    rig_connect();
    scratch_write("rig.ini", "[room]\nsource = builtin:plate\n[reverb]\ndry = off\nwet = -3\ngate = on\n");
    kill(rig.daemon, SIGHUP);
    await_log("playing builtin:plate");
    static const char *const wrong[][2] = {{"[reverb]\nwet = 0\ngate = perhaps\n", "rig.ini:3"},
                                           {"[room]\nsource = lost.wav\n[reverb]\nwet = 0\n", "lost.wav"}};
    controller_sync(DESK);
    for (size_t i = 0; i < COUNT(wrong); i++) {
        scratch_write("rig.ini", wrong[i][0]);
        kill(rig.daemon, SIGHUP);
        await_text(DESK, "/dvnd/error", wrong[i][1]);
    }
    assert_plays("-s source=builtin:plate -s wet=-3 -s gate=on");
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_preset_outlives_the_daemon_and_is_recalled_without_a_refit),
        RIG_TEST(a_room_whose_file_has_changed_is_fitted_again),
        RIG_TEST(the_cache_is_bounded_and_drops_the_least_recently_used),
        RIG_TEST(presets_have_numbers_and_can_be_stepped_through),
        RIG_TEST(a_wrong_preset_changes_nothing),
        RIG_TEST(sighup_rereads_the_ini_and_a_wrong_one_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
