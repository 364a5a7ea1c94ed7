// The dvnd in the folder that DVND_TEST_BIN names, or else the one that was built, finds its presets and plays.
#include "support/rig.h"

TEST(it_plays_a_preset_that_came_with_it) {
    say(&rig.controller, "/dvnd/preset/load", "s", "drum-room");
    assert_plays("-s wet=-7 -s width=1.3 -s flatten=0.2 -s low_cut=80");
}

int main(void) {
    scratch_enter();
    const struct CMUnitTest tests[] = {
        RIG_TEST(it_plays_a_preset_that_came_with_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
