#include "desk/library.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/path.h"
#include "model/builtin.h"
#include "model/file.h"
#include "settings/preset.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { ROOM_FOLDER_DEPTH = 3 };

static const char *const room_suffixes[] = {MODEL_SUFFIX, ".wav", ".flac", ".aif",  ".aiff", ".aifc",
                                            ".caf",       ".w64", ".rf64", ".amb",  ".au",   ".ogg",
                                            ".opus",      ".mp3", ".irs",  ".sdir", ".wir",  NULL};

/// They lie beside the program in a build folder, and else where it was installed, even if that has been moved.
static void find_factory_presets(char *out) {
    static const char *const beside[] = {"factory-presets", "../share/dvnd/presets"};
    char program[TEXT_SIZE], folder[TEXT_SIZE], candidate[TEXT_SIZE];
    path_folder(folder, path_real(program, "/proc/self/exe") ? program : "/");
    for (size_t i = 0; i < COUNT(beside); i++)
        if (path_resolve(candidate, folder, beside[i]) && path_real(out, candidate))
            return;
    text_copy(out, TEXT_SIZE, PKGDATADIR "/presets");
}

void library_open(Library *library, const Settings *settings, Scribe *scribe) {
    library->scribe = scribe;
    library->paths = settings->paths;
    library->listed_at[SHELF_ROOMS] = library->listed_at[SHELF_PRESETS] = -HUGE_VAL;
    find_factory_presets(library->factory);
    const char *const sources[] = {settings->room.source, settings->room.source_right};
    for (size_t i = 0; i < COUNT(sources); i++)
        if (!path_real(library->configured[i], sources[i]))
            library->configured[i][0] = '\0';
}

bool library_is_room_file(const char *name) {
    for (const char *const *suffix = room_suffixes; *suffix; suffix++)
        if (text_ends_with(name, *suffix))
            return true;
    return false;
}

static void list_rooms(const Library *library, Listing *rooms) {
    for (size_t i = 0; builtin_name(i); i++) {
        char name[TEXT_SIZE];
        text_format(name, sizeof name, BUILTIN_PREFIX "%s", builtin_name(i));
        listing_add(rooms, name);
    }
    const size_t builtin_count = rooms->count;
    listing_add_files(rooms, library->paths.rooms, ROOM_FOLDER_DEPTH, room_suffixes, true);
    listing_sort(rooms, builtin_count);
}

/// The number that a name such as "12 ballad" claims, or UNNUMBERED.
static int claimed_number(const char *name) {
    char *end = NULL;
    const long number = strtol(name, &end, 10);
    return isdigit((unsigned char)name[0]) && strchr(" -_", *end) && number < MAX_LISTED ? (int)number : UNNUMBERED;
}

/// Moves those of the first `factory_count` presets that claim a number to the end. Returns how many others there are.
static size_t set_numbered_factory_aside(Listing *presets, size_t factory_count) {
    size_t others = presets->count;
    for (size_t place = factory_count; place-- > 0;) {
        const Listed entry = presets->entries[place];
        if (claimed_number(entry.name) == UNNUMBERED)
            continue;
        memmove(&presets->entries[place], &presets->entries[place + 1], (--others - place) * sizeof entry);
        presets->entries[others] = entry;
    }
    return others;
}

/// A preset's number is its place, unless its name claims one. The factory's that do take up no place and give way to
/// any other, so that adding to them never renumbers a user's show.
static void number_presets(Listing *presets, size_t factory_count) {
    const size_t placed = set_numbered_factory_aside(presets, factory_count);
    for (size_t place = 0; place < presets->count; place++)
        presets->entries[place].number = place < placed ? (int)place : UNNUMBERED;
    for (size_t place = placed; place-- > 0;) { // so that "12", which a save by number writes, has the last word
        const int number = claimed_number(presets->entries[place].name);
        for (size_t i = 0; number != UNNUMBERED && i < placed; i++)
            if (i == place || presets->entries[i].number == number)
                presets->entries[i].number = i == place ? number : UNNUMBERED;
    }
    for (Listed *entry = presets->entries + placed; entry < presets->entries + presets->count; entry++)
        if (!listing_at(presets, claimed_number(entry->name)))
            entry->number = claimed_number(entry->name);
}

static void list_presets(const Library *library, Listing *presets) {
    static const char *const suffixes[] = {PRESET_SUFFIX, NULL};
    listing_add_files(presets, library->factory, 0, suffixes, false);
    listing_sort(presets, 0);
    const size_t factory_count = presets->count;
    scribe_list(library->scribe, presets); // before the folder, so that none slips between the two
    listing_add_files(presets, library->paths.presets, 0, suffixes, false);
    listing_sort(presets, factory_count);
    number_presets(presets, factory_count);
}

const Listing *library_list(Library *library, Shelf shelf) {
    Listing *listing = &library->lists[shelf];
    if (library->listed_at[shelf] < library->asked_at) {
        library->listed_at[shelf] = clock_now();
        listing->count = 0;
        (shelf == SHELF_ROOMS ? list_rooms : list_presets)(library, listing);
    }
    return listing;
}

/// The real path of a file inside `folder`. The error does not tell what exists outside it.
static bool find_inside(const char *folder, const char *kind, const char *name, char real[TEXT_SIZE], Error *error) {
    char path[TEXT_SIZE];
    return (path_resolve(path, folder, name) && path_real(real, path) && path_is_inside(real, folder)) ||
           FAIL(error, "no %s \"%s\" inside the %ss folder, %s", kind, name, kind, folder);
}

static bool is_short_for(const char *name, const char *listed) {
    const char *builtin = text_after(listed, BUILTIN_PREFIX), *rest = text_after(listed, name);
    return builtin ? strcasecmp(name, builtin) == 0 : rest && rest == strrchr(listed, '.');
}

bool library_find_room(Library *library, const char *name, char source[TEXT_SIZE], Error *error) {
    if (text_after(name, BUILTIN_PREFIX))
        return text_copy(source, TEXT_SIZE, name) || FAIL(error, "the name of the room is too long");
    if (path_real(source, name) &&
        (strcmp(source, library->configured[0]) == 0 || strcmp(source, library->configured[1]) == 0))
        return true;
    if (find_inside(library->paths.rooms, "room", name, source, error))
        return true;
    const Listing *rooms = library_list(library, SHELF_ROOMS);
    for (size_t place = rooms->count; place-- > 0;) { // files before built-in rooms
        const char *listed = rooms->entries[place].name;
        if (is_short_for(name, listed))
            return text_after(listed, BUILTIN_PREFIX)
                       ? text_copy(source, TEXT_SIZE, listed)
                       : find_inside(library->paths.rooms, "room", listed, source, error);
    }
    return false;
}

void library_name_room(const Library *library, const char *source, char name[TEXT_SIZE]) {
    char real[TEXT_SIZE], root[TEXT_SIZE];
    const bool inside = !text_after(source, BUILTIN_PREFIX) && path_real(real, source) &&
                        path_real(root, library->paths.rooms) && path_is_inside(real, root);
    text_copy(name, TEXT_SIZE, inside ? real + strlen(root) + (root[1] != '\0') : source);
}

/// A preset's room may also lie among the presets, so that a show can travel as one folder.
static bool admit_source(Library *library, const char *folder, char source[TEXT_SIZE], Error *error) {
    char written[TEXT_SIZE], beside[TEXT_SIZE], real[TEXT_SIZE];
    text_copy(written, sizeof written, source);
    const bool is_beside =
        !text_after(written, BUILTIN_PREFIX) && path_resolve(beside, folder, written) && path_real(real, beside);
    if (is_beside && path_is_inside(real, library->paths.presets))
        return text_copy(source, TEXT_SIZE, real);
    return library_find_room(library, is_beside ? real : written, source, error);
}

bool library_admit_room(Library *library, const char *folder, RoomSettings *room, Error *error) {
    return admit_source(library, folder, room->source, error) &&
           (*room->source_right == '\0' || admit_source(library, folder, room->source_right, error));
}

bool library_name_preset(const char *given, char name[LISTED_NAME_SIZE], Error *error) {
    if (*given == '\0' || *given == '.' || strchr(given, '/') || !text_is_printable(given) ||
        strlen(given) > MAX_PRESET_NAME)
        return FAIL(error,
                    "\"%s\" cannot name a preset: use up to %d bytes of plain text, with no / and no leading dot",
                    given, MAX_PRESET_NAME);
    const size_t length = strlen(given) - (text_ends_with(given, PRESET_SUFFIX) ? strlen(PRESET_SUFFIX) : 0);
    return text_format(name, LISTED_NAME_SIZE, "%.*s", (int)length, given);
}

bool library_has_preset(Library *library, const char *name) {
    return listing_has(library_list(library, SHELF_PRESETS), name);
}

static bool place_preset(const Library *library, const char *name, char path[TEXT_SIZE], Error *error) {
    return text_format(path, TEXT_SIZE, "%s/%s" PRESET_SUFFIX, library->paths.presets, name) ||
           FAIL(error, "the name of the preset is too long");
}

/// Windows may have made the suffix upper case.
static bool find_preset(const Library *library, const char *name, char path[TEXT_SIZE], Error *error) {
    char file[TEXT_SIZE], upper[TEXT_SIZE];
    Error told_once;
    text_format(file, sizeof file, "%s" PRESET_SUFFIX, name);
    text_format(upper, sizeof upper, "%s.INI", name);
    return find_inside(library->paths.presets, "preset", file, path, error) ||
           find_inside(library->paths.presets, "preset", upper, path, &told_once) ||
           find_inside(library->factory, "preset", file, path, &told_once);
}

bool library_read_preset(Library *library, const char *name, Settings *settings, Error *error) {
    char path[TEXT_SIZE], folder[TEXT_SIZE];
    if (!place_preset(library, name, path, error))
        return false;
    if (scribe_recall(library->scribe, path, settings))
        return true;
    Settings preset = *settings;
    if (!find_preset(library, name, path, error) || !preset_read(path, &preset, error))
        return false;
    path_folder(folder, path);
    if (!library_admit_room(library, folder, &preset.room, error)) {
        error_locate(error, "%s", path_name(path));
        return false;
    }
    *settings = preset;
    return true;
}

bool library_write_preset(Library *library, const char *name, const Settings *settings, Ticket ticket, Error *error) {
    Save save = {.ticket = ticket, .settings = *settings};
    text_copy(save.name, sizeof save.name, name);
    if (!place_preset(library, name, save.path, error))
        return false;
    if (!library_has_preset(library, name) && library->lists[SHELF_PRESETS].count >= MAX_SAVED_PRESETS)
        return FAIL(error, "cannot save \"%s\": there are %d presets already", name, MAX_SAVED_PRESETS);
    library->listed_at[SHELF_PRESETS] = -HUGE_VAL;
    return scribe_write(library->scribe, &save, error);
}
