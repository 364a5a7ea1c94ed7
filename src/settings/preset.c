#include "settings/preset.h"

#include "base/file.h"
#include "base/path.h"
#include "settings/ini.h"
#include "settings/ini_syntax.h"
#include "settings/value.h"

#include <string.h>

bool preset_read(const char *path, Settings *settings, Error *error) {
    Settings preset;
    settings_init(&preset);
    preset.reverb.dry_db = settings->reverb.dry_db;
    preset.reverb.tempo = settings->reverb.tempo;
    if (!ini_load(path, &preset, error))
        return false;
    settings->room = preset.room;
    settings->reverb = preset.reverb;
    return true;
}

/// A preset lies in another folder than ours, so its source must not be relative.
static bool append_source(char *text, size_t size, const char *source) {
    char real[TEXT_SIZE];
    const bool relative = source[0] != '/' && !text_after(source, BUILTIN_PREFIX);
    return ini_append_name(text, size, relative && path_real(real, source) ? real : source);
}

bool preset_write(const char *path, const Settings *settings, Error *error) {
    char text[4 * VALUE_SIZE] = "# A dvnd preset: see dvnd.ini(5).\n";
    for (size_t i = 0; i < setting_count; i++) {
        const Setting *setting = &setting_table[i];
        if (setting->section != SECTION_ROOM && setting->section != SECTION_REVERB)
            continue;
        if (i == 0 || setting->section != setting_table[i - 1].section)
            text_append(text, sizeof text, "\n[%s]\n", section_names[setting->section]);
        char value[VALUE_SIZE];
        setting_format(setting, settings, value);
        text_append(text, sizeof text, "%s = ", setting->key);
        if (setting->type != TYPE_PATH || !*value)
            text_append(text, sizeof text, "%s", value);
        else if (!append_source(text, sizeof text, value))
            return FAIL(error, "cannot write %s: the name \"%s\" cannot stand in an INI file", path, value);
        text_append(text, sizeof text, "\n");
    }
    return file_write(path, text, strlen(text), error);
}
