// Presets and SIGHUP, on the running daemon.
#include "support/rig.h"
#include "support/rooms.h"

#include "desk/room_cache.h"
#include "settings/value.h"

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

TEST(the_presets_rooms_outlast_all_that_are_tried_by_hand) {
    RoomCache *cache = NEW(RoomCache, 1);
    Model *model = model_with("source=builtin:room", 8000);
    const Settings settings = settings_with("");
    for (; cache->prepared_count < 4; cache->prepared_count++)
        cache->prepared[cache->prepared_count] = room_key(&settings.room, 8000 + (double)cache->prepared_count);
    model->recorded_count = 1; // only its size is looked at
    model->recorded_frames = MAX_CACHED_BYTES / sizeof(float) * 2 / 7;
    for (int rate = 9001; rate < 9004; rate++) {
        const RoomKey key = room_key(&settings.room, rate);
        assert_true(room_cache_add(cache, &key, model));
        assert_below(cache->count * model_bytes(model), USUAL_CACHED_BYTES);
    }
    for (int rate = 8001; rate < 8020; rate++) {
        const RoomKey key = room_key(&settings.room, rate == 8003 ? 9000 : rate);
        assert_true(room_cache_add(cache, &key, model));
        assert_below(cache->count * model_bytes(model), MAX_CACHED_BYTES);
    }
    assert_true(room_cache_add(cache, &cache->prepared[0], model));
    assert_false(room_cache_add(cache, &cache->prepared[3], model));
    for (size_t i = 0; i < 3; i++) {
        assert_ptr_equal(room_cache_find(cache, &cache->prepared[i]), model);
        model_release(model);
    }
    room_cache_empty(cache);
    model->recorded_count = 0;
    model_release(model);
    free(cache);
}

TEST(every_room_key_but_measured_asks_for_another_model) {
    const Settings usual = settings_with("");
    const RoomKey key = room_key(&usual.room, 48000);
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        if (setting->section != SECTION_ROOM)
            continue;
        Settings changed = usual;
        if (setting->type == TYPE_PATH)
            text_copy(setting_field(setting, &changed), TEXT_SIZE, "other.wav");
        else
            setting_set(setting, &changed, setting_get(setting, &usual) == 1 ? setting->min : 1);
        const RoomKey other = room_key(&changed.room, 48000);
        require(room_key_equal(&key, &other) == (strcmp(setting->key, "measured") == 0), "%s", setting->key);
    }
}

TEST(a_pair_of_files_is_kept_by_presets_refitted_when_either_changes_and_cleared_by_another_room) {
    Recipe right = SMALL;
    right.seed = 2;
    room_write("rooms/left.wav", SMALL);
    room_write("rooms/right.wav", right);
    say(DESK, "/dvnd/load", "s", "left");
    say(DESK, "/dvnd/room/source_right", "s", "right");
    say(DESK, "/dvnd/preset/save", "s", "pair");
    assert_plays("-s source=rooms/left.wav -s source_right=rooms/right.wav");
    right.seed = 3;
    room_write("rooms/right.wav", right);
    say(DESK, "/dvnd/load", "s", "left.wav"); // the same room keeps its right side
    assert_plays("-s source=rooms/left.wav -s source_right=rooms/right.wav");
    say(DESK, "/dvnd/room/start", "f", 5.0);
    say(DESK, "/dvnd/load", "s", "right");
    assert_plays("-s source=rooms/right.wav");
    say(DESK, "/dvnd/preset/load", "s", "pair");
    await_ready(DESK);
    assert_contains(ask(DESK, "/dvnd/room/source_right").text, "/rooms/right.wav");
    say(DESK, "/dvnd/room/source_right", "s", "none");
    assert_plays("-s source=rooms/left.wav");
}

TEST(a_preset_neither_stores_nor_sets_freeze_and_leaves_the_box_alone) {
    shell_ok("mkdir presets");
    scratch_write("presets/bossy.ini", "[engine]\nloudness = music\nresume = on\n[web]\nweb_port = off\n"
                                       "[room]\nsource = builtin:plate\n[reverb]\nwet = -2\nfreeze = on\n");
    say(DESK, "/dvnd/preset/load", "s", "bossy");
    assert_plays("-s source=builtin:plate -s wet=-2");
    assert_near(ask(DESK, "/dvnd/freeze").number, 0, 0);
    say(DESK, "/dvnd/freeze", "T");
    say(DESK, "/dvnd/preset/save", "s", "held");
    say(DESK, "/dvnd/preset/load", "s", "held");
    assert_near(ask(DESK, "/dvnd/freeze").number, 1, 0);
    assert_int_equal(shell("grep -E 'freeze|engine|web' presets/held.ini").status, 1);
    rig_stop_daemon(SIGTERM);
    assert_int_equal(shell("test -e .local/state").status, 1);
}

TEST(new_factory_presets_renumber_no_others) {
    shell_ok("mkdir presets && cd presets && touch chorus.ini verse.ini '101 mine.ini'");
    static const struct {
        const char *name;
        int number;
    } wanted[] = {{"brightening", 0}, {"vocal-plate", 7}, {"101 mine", 101},       {"chorus", 9},
                  {"verse", 10},      {"100-", 100},      {"101-classic-gate", -1}};
    controller_sync(DESK);
    say(DESK, "/dvnd/preset/list", "");
    for (size_t i = 0; i < COUNT(wanted); i++)
        assert_near(await_text(DESK, "/dvnd/preset/item", wanted[i].name).number, wanted[i].number, 0);
}

TEST(a_string_picks_a_preset_by_name_and_else_by_number) {
    shell_ok("mkdir presets");
    say(DESK, "/dvnd/preset/load", "s", "4");
    await_text(DESK, "/dvnd/preset", "gated-snare");
    say(DESK, "/dvnd/preset/load", "ss", "5.000", "1");
    await_text(DESK, "/dvnd/preset", "long-hall");
    scratch_write("presets/1.0.ini", "[reverb]\nwet = -9\n");
    scratch_write("presets/2.0.ini", "[reverb]\nwet = soggy\n");
    say(DESK, "/dvnd/preset/load", "s", "1.0");
    await_text(DESK, "/dvnd/preset", "1.0");
    say(DESK, "/dvnd/preset/load", "s", "2.0"); // which must not fall back on number 2
    await_text(DESK, "/dvnd/error", "presets/2.0.ini:2");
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
        cmocka_unit_test(the_cache_is_bounded_and_drops_the_least_recently_used),
        cmocka_unit_test(the_presets_rooms_outlast_all_that_are_tried_by_hand),
        cmocka_unit_test(every_room_key_but_measured_asks_for_another_model),
        RIG_TEST(a_pair_of_files_is_kept_by_presets_refitted_when_either_changes_and_cleared_by_another_room),
        RIG_TEST(a_preset_neither_stores_nor_sets_freeze_and_leaves_the_box_alone),
        RIG_TEST(new_factory_presets_renumber_no_others),
        RIG_TEST(a_string_picks_a_preset_by_name_and_else_by_number),
        RIG_TEST(presets_have_numbers_and_can_be_stepped_through),
        RIG_TEST(a_wrong_preset_changes_nothing),
        RIG_TEST(sighup_rereads_the_ini_and_a_wrong_one_changes_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
