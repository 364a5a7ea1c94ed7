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
#include <unistd.h>

enum { ROOM_FOLDER_DEPTH = 3 };
static const double FRESH_S = 1;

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

void library_open(Library *library, const Settings *settings) {
    library_close(library);
    *library = (Library){.paths = settings->paths, .rooms = NEW(Listing, 1), .presets = NEW(Listing, 1)};
    library->rooms_listed_at = library->presets_listed_at = -HUGE_VAL;
    find_factory_presets(library->factory);
    path_real(library->configured, settings->room.source);
}

void library_close(Library *library) {
    free(library->rooms);
    free(library->presets);
}

/// Empties a listing that has grown stale, and returns whether it did.
static bool start_afresh(Listing *listing, double *listed_at) {
    if (clock_now() - *listed_at < FRESH_S)
        return false;
    *listed_at = clock_now();
    listing->count = 0;
    return true;
}

const Listing *library_rooms(Library *library) {
    static const char *const suffixes[] = {MODEL_SUFFIX, ".wav", ".flac", ".aif",  ".aiff", ".aifc",
                                           ".caf",       ".w64", ".rf64", ".amb",  ".au",   ".ogg",
                                           ".opus",      ".mp3", ".irs",  ".sdir", ".wir",  NULL};
    if (!start_afresh(library->rooms, &library->rooms_listed_at))
        return library->rooms;
    for (size_t i = 0; builtin_name(i); i++) {
        char name[TEXT_SIZE];
        text_format(name, sizeof name, BUILTIN_PREFIX "%s", builtin_name(i));
        listing_add(library->rooms, name);
    }
    listing_add_files(library->rooms, library->paths.rooms, ROOM_FOLDER_DEPTH, suffixes, true);
    return library->rooms;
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

const Listing *library_presets(Library *library) {
    static const char *const suffixes[] = {PRESET_SUFFIX, NULL};
    Listing *presets = library->presets;
    if (!start_afresh(presets, &library->presets_listed_at))
        return presets;
    listing_add_files(presets, library->factory, 0, suffixes, false);
    const size_t factory_count = presets->count;
    listing_add_files(presets, library->paths.presets, 0, suffixes, false);
    number_presets(presets, factory_count);
    return presets;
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
    if (*library->configured && path_real(source, name) && strcmp(source, library->configured) == 0)
        return true;
    if (find_inside(library->paths.rooms, "room", name, source, error))
        return true;
    const Listing *rooms = library_rooms(library);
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

static bool name_preset_file(const char *name, char file[TEXT_SIZE], Error *error) {
    if (*name == '\0' || *name == '.' || strchr(name, '/') || !text_is_printable(name) ||
        strlen(name) > MAX_PRESET_NAME)
        return FAIL(error,
                    "\"%s\" cannot name a preset: use up to %d bytes of plain text, with no / and no leading dot", name,
                    MAX_PRESET_NAME);
    return text_format(file, TEXT_SIZE, "%s%s", name, text_ends_with(name, PRESET_SUFFIX) ? "" : PRESET_SUFFIX);
}

/// A preset's room may also lie among the presets, so that a show can travel as one folder.
static bool admit_source(Library *library, char source[TEXT_SIZE], Error *error) {
    char real[TEXT_SIZE];
    const bool exists = !text_after(source, BUILTIN_PREFIX) && path_real(real, source);
    if (exists && path_is_inside(real, library->paths.presets))
        return true;
    if (!exists)
        text_copy(real, sizeof real, source);
    // A bare name that is not beside the preset is looked for among the rooms.
    char beside[TEXT_SIZE];
    const bool has_root = !exists && path_real(beside, library->paths.presets) && text_append(beside, TEXT_SIZE, "/");
    const char *relative = has_root ? text_after(real, beside) : NULL;
    return library_find_room(library, relative ? relative : real, source, error);
}

bool library_read_preset(Library *library, const char *name, Settings *settings, Error *error) {
    char file[TEXT_SIZE], path[TEXT_SIZE];
    Error not_factory;
    if (!name_preset_file(name, file, error) || (!find_inside(library->paths.presets, "preset", file, path, error) &&
                                                 !find_inside(library->factory, "preset", file, path, &not_factory)))
        return false;
    Settings preset = *settings;
    if (!preset_read(path, &preset, error))
        return false;
    if (!admit_source(library, preset.room.source, error)) {
        error_locate(error, "%s", file);
        return false;
    }
    *settings = preset;
    return true;
}

bool library_write_preset(Library *library, const char *name, const Settings *settings, Error *error) {
    char file[TEXT_SIZE], path[TEXT_SIZE];
    if (!name_preset_file(name, file, error) || !path_make_folders(library->paths.presets, error))
        return false;
    if (!text_format(path, sizeof path, "%s/%s", library->paths.presets, file))
        return FAIL(error, "the name of the preset is too long");
    library->presets_listed_at = -HUGE_VAL;
    if (access(path, F_OK) != 0 && library_presets(library)->count >= MAX_SAVED_PRESETS)
        return FAIL(error, "cannot save \"%s\": there are %d presets already", name, MAX_SAVED_PRESETS);
    library->presets_listed_at = -HUGE_VAL;
    return preset_write(path, settings, error);
}
