#include "support/storm.h"

#include "support/rig.h"

#include "settings/settings.h"

/// In fiftieths of a second: every so often the hand stops for long enough that the sound is rendered.
enum { STORM_CYCLE = 150, LULL = 45 };

static void throw_control(Random *random) {
    const double choice = random_unit(random);
    const Setting *setting = NULL;
    do
        setting = &setting_table[random_bits(random) % setting_count];
    while (!setting_is_fader(setting));
    const double lowest = strcmp(setting->key, "dry") == 0 ? 0.5 : 0;
    if (choice < 0.04)
        say(&rig.controller, "/dvnd/load", "i", (int)(random_bits(random) % 6));
    else if (choice < 0.06)
        say(&rig.controller, "/dvnd/preset/load", "i", (int)(random_bits(random) % 8));
    else if (choice < 0.08)
        say(&rig.controller, "/dvnd/preset/load", "i", (int)(100 + random_bits(random) % 6));
    else if (choice < 0.09)
        say(&rig.controller, "/dvnd/panic", "");
    else if (choice < 0.11)
        say(&rig.controller, "/dvnd/room/measured", "s", random_unit(random) < 0.5 ? "on" : "off");
    else
        say(&rig.controller, text_of("/dvnd/norm/%s", setting->key), "f", lowest + (1 - lowest) * random_unit(random));
}

void storm_blow(Random *random, double seconds) {
    const size_t start = probe_now(rig.probe);
    for (size_t thrown = 0; (double)thrown < 50 * seconds; probe_wait(rig.probe, 0.005))
        for (; (double)thrown < 50 * (double)(probe_now(rig.probe) - start) / rig.rate; thrown++)
            if (thrown % STORM_CYCLE < STORM_CYCLE - LULL)
                throw_control(random);
}

const char *storm_end(void) {
    static const struct {
        const char *key;
        double value;
    } last[] = {{"dry", -90}, {"wet", -12},      {"late", 0},        {"duck", 0},        {"bypass", 0},
                {"gate", 1},  {"gate_beats", 0}, {"gate_time", 200}, {"threshold", -90}, {"freeze", 0}};
    for (size_t i = 0; i < COUNT(last); i++)
        say(&rig.controller, text_of("/dvnd/%s", last[i].key), "f", last[i].value);
    await_ready(&rig.controller);
    say(&rig.controller, "/dvnd/panic", "");
    say(&rig.controller, "/dvnd/preset/save", "s", "storm");
    controller_sync(&rig.controller);
    return shell_ok("sed -n \"s/^\\([a-z_]*\\) = \\(.*\\)/-s '\\1=\\2'/p\" presets/storm.ini | tr '\\n' ' '");
}
