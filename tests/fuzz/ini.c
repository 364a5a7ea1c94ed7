// Whole INI files, in any encoding.
#include "fuzz.h"

#include "settings/ini.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    Settings settings;
    Error error;
    settings_init(&settings);
    ini_apply(bytes, size, "rig/room.ini", &settings, &error);
    check_settings(&settings);
    return 0;
}
