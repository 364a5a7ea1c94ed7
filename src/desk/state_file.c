#include "desk/state_file.h"

#include "base/file.h"
#include "base/path.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static const char VERSION_LINE[] = "# dvnd state ", CHECKSUM_LINE[] = "# checksum ", ORIGIN_LINE[] = "# origin ",
                  PRESET_LINE[] = "# preset ";

static uint32_t add_to_checksum(uint32_t checksum, const void *bytes, size_t size) {
    return (uint32_t)crc32_z(checksum, bytes, size);
}

static bool sets_the_sound(const char *override) {
    char key[TEXT_SIZE];
    text_format(key, sizeof key, "%.*s", (int)strcspn(override, "="), override);
    const Setting *setting = setting_find(text_trim(key));
    return setting && preset_holds(setting);
}

uint32_t state_origin(const SettingsSource *source) {
    size_t size = 0;
    Error reported_elsewhere;
    uint8_t *bytes = source->file ? file_read(source->file, MAX_INI_BYTES, &size, &reported_elsewhere) : NULL;
    uint32_t origin = bytes ? add_to_checksum(0, bytes, size) : 0;
    free(bytes);
    for (size_t i = 0; i < source->override_count; i++)
        if (sets_the_sound(source->overrides[i]))
            origin = add_to_checksum(origin, source->overrides[i], strlen(source->overrides[i]) + 1);
    return origin;
}

bool state_path(const char *name, char path[TEXT_SIZE], Error *error) {
    bool fits = path_in_state_home(path, "");
    for (const char *letter = name; *letter; letter++) {
        const unsigned byte = (unsigned char)*letter;
        const bool is_plain = byte >= ' ' && !strchr("/%", *letter) && (letter > name || *letter != '.');
        fits &= text_append(path, TEXT_SIZE, is_plain ? "%c" : "%%%02X", byte);
    }
    return (fits && text_append(path, TEXT_SIZE, ".state")) || FAIL(error, "the path of the state is too long");
}

bool state_format(const KeptState *state, char text[STATE_SIZE], Error *error) {
    char sections[PRESET_SIZE], checked[STATE_SIZE];
    if (!preset_format(&state->settings, sections, error))
        return false;
    text_format(checked, sizeof checked, "%s%08" PRIx32 "\n%s%s\n%s", ORIGIN_LINE, state->origin, PRESET_LINE,
                state->preset, sections);
    return text_format(text, STATE_SIZE, "%s%d\n%s%08" PRIx32 "\n%s", VERSION_LINE, STATE_VERSION, CHECKSUM_LINE,
                       add_to_checksum(0, checked, strlen(checked)), checked);
}

/// Reads a line that has `start` and then a number, and moves past it.
static bool read_number_line(const char **text, const char *start, int base, uint32_t *number) {
    const char *digits = text_after(*text, start);
    char *end = NULL;
    *number = digits ? (uint32_t)strtoul(digits, &end, base) : 0;
    if (end == digits || *end != '\n')
        return false;
    *text = end + 1;
    return true;
}

static bool parse(const char *text, size_t size, const char *path, KeptState *state, Error *error) {
    const char *rest = text;
    uint32_t version = 0, checksum = 0, origin = 0;
    const bool has_version = read_number_line(&rest, VERSION_LINE, 10, &version);
    if (has_version && version > STATE_VERSION)
        return FAIL(error, "%s: has format %" PRIu32 ", from a newer dvnd", path, version);
    const bool is_whole = has_version && read_number_line(&rest, CHECKSUM_LINE, 16, &checksum) &&
                          checksum == add_to_checksum(0, rest, size - (size_t)(rest - text)) &&
                          read_number_line(&rest, ORIGIN_LINE, 16, &origin);
    const char *preset = is_whole ? text_after(rest, PRESET_LINE) : NULL;
    if (!preset)
        return FAIL(error, "%s: is damaged, or has been edited", path);
    if (!preset_parse((const uint8_t *)text, size, path, &state->settings, error))
        return false;
    text_format(state->preset, sizeof state->preset, "%.*s", (int)strcspn(preset, "\n"), preset);
    state->origin = origin;
    return true;
}

bool state_read(const char *path, KeptState *state, Error *error) {
    size_t size = 0;
    uint8_t *bytes = file_read(path, MAX_INI_BYTES, &size, error);
    const bool good = bytes && parse((const char *)bytes, size, path, state, error);
    free(bytes);
    return good;
}
