#include "settings/ini.h"

#include "base/file.h"
#include "base/path.h"
#include "settings/ini_syntax.h"
#include "settings/midi_map.h"
#include "settings/value.h"

#include <stdlib.h>
#include <string.h>

/// A key: one of the table's, or "ccN" or "noteN".
typedef struct {
    const Setting *setting; ///< NULL for those two
    size_t midi_source;
} Key;

static bool find_key(const char *name, const char *section, Key *key, Error *error) {
    *key = (Key){.setting = setting_find(name)};
    if (key->setting)
        return true;
    if (midi_map_is_key(name))
        return midi_map_find(name, &key->midi_source, error);
    return FAIL(error, "no key \"%s\"%s%s%s; did you mean \"%s\"?", name, *section ? " in [" : "", section,
                *section ? "]" : "", setting_nearest(name));
}

/// Sets a key. A relative path is taken to be in `folder`.
static bool assign(Key key, const char *value, const char *folder, Settings *settings, Error *error) {
    if (!key.setting)
        return midi_map_set(&settings->midi, key.midi_source, value, error);
    if (!setting_parse(key.setting, value, settings, error))
        return false;
    char *field = setting_field(key.setting, settings);
    if (key.setting->type != TYPE_PATH || *field == '\0' || text_after(field, BUILTIN_PREFIX))
        return true;
    return path_resolve(field, folder, value) || FAIL(error, "%s: the path is too long", key.setting->key);
}

typedef struct {
    Settings settings;
    char folder[TEXT_SIZE];
    size_t set_on_line[MAX_SETTINGS + MIDI_SOURCES];
} Reading;

static bool check_section(const char *name, Error *error) {
    const char *nearest = section_names[0];
    for (size_t i = 1; i < SECTION_COUNT; i++)
        if (text_distance(name, section_names[i]) < text_distance(name, nearest))
            nearest = section_names[i];
    return strcmp(name, nearest) == 0 || FAIL(error, "no section [%s]; did you mean [%s]?", name, nearest);
}

static bool take_entry(void *context, const IniEntry *entry, Error *error) {
    Reading *reading = context;
    if (!entry->key)
        return check_section(entry->section, error);
    Key key;
    if (!find_key(entry->key, entry->section, &key, error))
        return false;
    const char *home = section_names[key.setting ? key.setting->section : SECTION_MIDI];
    if (*entry->section && strcmp(entry->section, home) != 0)
        return FAIL(error, "\"%s\" belongs in [%s], not in [%s]", entry->key, home, entry->section);

    size_t *line =
        &reading->set_on_line[key.setting ? (size_t)(key.setting - setting_table) : MAX_SETTINGS + key.midi_source];
    if (*line > 0)
        return FAIL(error, "\"%s\" is repeated; it was set on line %zu", entry->key, *line);
    *line = entry->line;

    char value[VALUE_SIZE];
    const bool is_name = key.setting && (key.setting->type == TYPE_PATH || key.setting->type == TYPE_TEXT);
    return ini_value(entry->value, is_name, value, sizeof value, error) &&
           assign(key, value, reading->folder, &reading->settings, error);
}

bool ini_apply(const uint8_t *bytes, size_t size, const char *path, Settings *settings, Error *error) {
    Reading reading = {.settings = *settings};
    path_folder(reading.folder, path);
    if (!ini_visit(bytes, size, path, take_entry, &reading, error))
        return false;
    *settings = reading.settings;
    return true;
}

bool ini_load(const char *path, Settings *settings, Error *error) {
    size_t size = 0;
    uint8_t *bytes = file_read(path, MAX_INI_BYTES, &size, error);
    const bool good = bytes && ini_apply(bytes, size, path, settings, error);
    free(bytes);
    return good;
}

static bool apply_override(const char *word, Settings *settings, Error *error) {
    char name[VALUE_SIZE];
    char *value = text_copy(name, sizeof name, word) ? strchr(name, '=') : NULL;
    if (!value)
        return FAIL(error, "expected KEY=VALUE, found \"%s\"", word);
    *value++ = '\0';
    Key key;
    return find_key(text_trim(name), "", &key, error) && assign(key, text_trim(value), ".", settings, error);
}

bool settings_load(const SettingsSource *source, Settings *settings, Error *error) {
    settings_init(settings);
    if (source->file && !ini_load(source->file, settings, error))
        return false;
    for (size_t i = 0; i < source->override_count; i++)
        if (!apply_override(source->overrides[i], settings, error)) {
            error_locate(error, "-s");
            return false;
        }
    PathSettings *paths = &settings->paths;
    if (*paths->rooms == '\0' && source->file)
        path_folder(paths->rooms, source->file);
    if (*paths->rooms == '\0')
        path_in_data_home(paths->rooms, "rooms");
    if (*paths->presets == '\0')
        path_in_data_home(paths->presets, "presets");
    return true;
}
