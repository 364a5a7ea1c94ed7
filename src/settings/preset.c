#include "settings/preset.h"

#include "base/file.h"
#include "base/path.h"
#include "settings/ini.h"
#include "settings/ini_syntax.h"
#include "settings/value.h"

#include <stdlib.h>
#include <string.h>

bool preset_holds(const Setting *setting) {
    return (setting->section == SECTION_ROOM || setting->section == SECTION_REVERB) &&
           setting->offset != offsetof(Settings, reverb.freeze);
}

void preset_recall(const Settings *preset, Settings *settings) {
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
        if (preset_holds(setting))
            setting_copy(setting, settings, preset);
}

bool preset_parse(const uint8_t *bytes, size_t size, const char *path, Settings *settings, Error *error) {
    Settings preset;
    settings_init(&preset);
    preset.reverb.dry_db = settings->reverb.dry_db;
    preset.reverb.tempo = settings->reverb.tempo;
    const char *name = path_name(path); // with no folder for its sources to be placed in
    Error fault;
    if (!ini_apply(bytes, size, name, &preset, &fault))
        return FAIL(error, "%.*s%s", (int)(name - path), path, fault.text);
    preset_recall(&preset, settings);
    return true;
}

bool preset_read(const char *path, Settings *settings, Error *error) {
    size_t size = 0;
    uint8_t *bytes = file_read(path, MAX_INI_BYTES, &size, error);
    const bool good = bytes && preset_parse(bytes, size, path, settings, error);
    free(bytes);
    return good;
}

/// A preset lies in another folder than ours, so its source must not be relative.
static bool append_source(char *text, const char *source) {
    char real[TEXT_SIZE];
    const bool relative = source[0] != '/' && !text_after(source, BUILTIN_PREFIX);
    return ini_append_name(text, PRESET_SIZE, relative && path_real(real, source) ? real : source);
}

bool preset_format(const Settings *settings, char text[PRESET_SIZE], Error *error) {
    *text = '\0';
    const Setting *last = NULL;
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        if (!preset_holds(setting))
            continue;
        if (!last || setting->section != last->section)
            text_append(text, PRESET_SIZE, "\n[%s]\n", section_names[setting->section]);
        last = setting;
        char value[VALUE_SIZE];
        setting_format(setting, settings, value);
        text_append(text, PRESET_SIZE, "%s =%s", setting->key, *value ? " " : "");
        if (setting->type != TYPE_PATH || !*value)
            text_append(text, PRESET_SIZE, "%s", value);
        else if (!append_source(text, value))
            return FAIL(error, "the name \"%s\" cannot stand in an INI file", value);
        text_append(text, PRESET_SIZE, "\n");
    }
    return true;
}

bool preset_write(const char *path, const Settings *settings, Error *error) {
    char sections[PRESET_SIZE], text[PRESET_SIZE + TEXT_SIZE];
    if (!preset_format(settings, sections, error)) {
        error_locate(error, "cannot write %s", path);
        return false;
    }
    text_format(text, sizeof text, "# A dvnd preset: see dvnd.ini(5).\n%s", sections);
    return file_write(path, text, strlen(text), error);
}
