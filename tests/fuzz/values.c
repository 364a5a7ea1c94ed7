// One text as the value of every key: numbers with units, envelopes, addresses and networks.
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    char *text = memcpy(NEW(char, size + 1), bytes, size);
    Settings settings;
    Error error;
    settings_init(&settings);
    for (size_t i = 0; i < setting_count; i++)
        setting_parse(&setting_table[i], text, &settings, &error);
    check_settings(&settings);
    free(text);
    return 0;
}
