// dvnd settings: the table of settings, tab-separated, for the manual, the controller layouts and shell completion.
#include "cli/command.h"

#include "settings/taper.h"
#include "settings/value.h"

#include <stdio.h>

ExitStatus command_settings(const Invocation *invocation) {
    static const char *const type_names[] = {"number", "whole", "switch",  "choice",  "envelope",
                                             "text",   "path",  "address", "networks"};
    const Settings *settings = &invocation->settings;
    printf("section\tkey\ttype\tvalue\tlabel\ttravel\tmin\tmax\tunit\trange\thelp\n");
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        char value[VALUE_SIZE], label[VALUE_SIZE], range[VALUE_SIZE];
        setting_format(setting, settings, value);
        setting_label(setting, settings, label);
        setting_describe_range(setting, range);
        text_make_printable(value);
        text_make_printable(label);
        printf("%s\t%s\t%s\t%s\t%s\t", section_names[setting->section], setting->key, type_names[setting->type], value,
               label);
        if (setting_is_fader(setting))
            printf("%.6g", taper_to_travel(setting, setting_get(setting, settings)));
        printf("\t%.10g\t%.10g\t%s\t%s\t%s\n", setting->min, setting->max, setting->unit ? setting->unit : "", range,
               setting->help);
    }
    return EXIT_DONE;
}
