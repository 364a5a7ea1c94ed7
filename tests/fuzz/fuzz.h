// libFuzzer's entry point, and what every target asserts of settings that were accepted.
#pragma once

#include "support/check.h"

#include "settings/value.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/// Every value must be one that its key would take again.
static inline void check_settings(const Settings *settings) {
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        char text[VALUE_SIZE];
        Settings again;
        Error error;
        setting_format(setting, settings, text);
        if (!setting_parse(setting, text, &again, &error))
            abort();
    }
}
