#include "desk/clerk.h"

#include "base/log.h"
#include "base/memory.h"
#include "desk/state_file.h"
#include "settings/value.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

struct Clerk {
    Worker *worker;
    const SettingsSource *source;
    Loader *loader;
    _Atomic(Listing *) news[SHELF_COUNT];

    // The worker's own:
    Library library;
    uint32_t told[SHELF_COUNT];           ///< the checksums of the lists that the desk has
    Settings sound;                       ///< its [room] and [reverb] are as the last errand left them
    char cursors[SHELF_COUNT][TEXT_SIZE]; ///< the last name tried, so that a step gets past one that fails
};

static const char *noun_for(Shelf shelf) {
    return shelf == SHELF_ROOMS ? "room" : "preset";
}

/// The right file and the start belong to one recording, and would spoil another.
static bool load_room(Clerk *clerk, const char *name, RoomSettings *room, Error *error) {
    char source[TEXT_SIZE], old_name[TEXT_SIZE], new_name[TEXT_SIZE];
    if (!library_find_room(&clerk->library, name, source, error))
        return false;
    library_name_room(&clerk->library, room->source, old_name);
    library_name_room(&clerk->library, source, new_name);
    if (strcmp(old_name, new_name) != 0) {
        room->source_right[0] = '\0';
        room->start_ms = START_AUTO;
    }
    return text_copy(room->source, TEXT_SIZE, source);
}

static bool load_preset(Clerk *clerk, const char *given, Errand *errand, Settings *sound) {
    char name[LISTED_NAME_SIZE];
    if (!library_name_preset(given, name, &errand->error) ||
        !library_read_preset(&clerk->library, name, sound, &errand->error))
        return false;
    text_copy(errand->name, sizeof errand->name, name);
    return text_copy(clerk->cursors[SHELF_PRESETS], TEXT_SIZE, name);
}

static bool load_named(Clerk *clerk, const char *name, Errand *errand, Settings *sound) {
    if (errand->kind == ERRAND_LOAD_RIGHT)
        return library_find_room(&clerk->library, name, sound->room.source_right, &errand->error);
    return errand->shelf == SHELF_ROOMS ? load_room(clerk, name, &sound->room, &errand->error)
                                        : load_preset(clerk, name, errand, sound);
}

static bool load_listed(Clerk *clerk, const Listed *listed, Errand *errand, Settings *sound) {
    char *name = clerk->cursors[errand->shelf]; // loading may list the folder afresh
    text_copy(name, TEXT_SIZE, listed->name);
    return load_named(clerk, name, errand, sound);
}

static bool has_entry(Clerk *clerk, Shelf shelf, const char *name) {
    char source[TEXT_SIZE];
    Error has_none;
    return shelf == SHELF_ROOMS ? library_find_room(&clerk->library, name, source, &has_none)
                                : library_has_preset(&clerk->library, name);
}

static bool load_picked(Clerk *clerk, Errand *errand, Settings *sound) {
    const Pick *pick = &errand->pick;
    if (pick->name && (!pick->has_number || has_entry(clerk, errand->shelf, pick->name)))
        return load_named(clerk, pick->name, errand, sound);
    const Listed *entry = listing_at(library_list(&clerk->library, errand->shelf), pick->number);
    return entry ? load_listed(clerk, entry, errand, sound)
                 : FAIL(&errand->error, "no %s has the number %g", noun_for(errand->shelf), pick->number);
}

static bool load_right(Clerk *clerk, Errand *errand, Settings *sound) {
    const char *name = errand->pick.name;
    sound->room.source_right[0] = '\0';
    return (name && (*name == '\0' || strcmp(name, "none") == 0)) || load_picked(clerk, errand, sound);
}

static bool step(Clerk *clerk, Errand *errand, Settings *sound) {
    const Shelf shelf = errand->shelf;
    const Listed *entry = listing_step(library_list(&clerk->library, shelf), clerk->cursors[shelf], errand->step);
    return entry ? load_listed(clerk, entry, errand, sound) : FAIL(&errand->error, "there are no %ss", noun_for(shelf));
}

static bool reread(Clerk *clerk, Errand *errand, Settings *sound) {
    errand->origin = state_origin(clerk->source);
    if (!settings_load(clerk->source, sound, &errand->error)) {
        error_locate(&errand->error, "nothing has changed");
        return false;
    }
    errand->ini = CLONE(Settings, sound, 1);
    clerk->cursors[SHELF_PRESETS][0] = '\0';
    log_line(LOG_AS_INFO, "read the settings again");
    return true;
}

static bool prepare_room(Clerk *clerk, const RoomSettings *room, double rate) {
    const RoomKey key = room_key(room, rate);
    return loader_prepare(clerk->loader, &key);
}

static bool save(Clerk *clerk, Errand *errand, const Settings *sound) {
    char name[LISTED_NAME_SIZE];
    if (!library_name_preset(errand->pick.name, name, &errand->error) ||
        !library_write_preset(&clerk->library, name, sound, errand->ticket, &errand->error))
        return false;
    library_list(&clerk->library, SHELF_PRESETS);
    prepare_room(clerk, &sound->room, errand->rate);
    return text_copy(clerk->cursors[SHELF_PRESETS], TEXT_SIZE, name);
}

static void prepare_presets(Clerk *clerk, double rate) {
    const Listing *presets = library_list(&clerk->library, SHELF_PRESETS);
    loader_unprepare(clerk->loader);
    for (const Listed *entry = presets->entries; entry < presets->entries + presets->count; entry++) {
        Settings preset = clerk->sound;
        Error error;
        if (!library_read_preset(&clerk->library, entry->name, &preset, &error))
            log_line(LOG_AS_WARNING, "a preset will not load: %s", error.text);
        else if (!prepare_room(clerk, &preset.room, rate))
            return;
    }
}

static bool run(Clerk *clerk, Errand *errand, Settings *sound) {
    switch (errand->kind) {
    case ERRAND_LOAD:
        return load_picked(clerk, errand, sound);
    case ERRAND_STEP:
        return step(clerk, errand, sound);
    case ERRAND_LOAD_RIGHT:
        return load_right(clerk, errand, sound);
    case ERRAND_REREAD:
        return reread(clerk, errand, sound);
    case ERRAND_SAVE:
        return save(clerk, errand, sound);
    case ERRAND_LIST:
        library_list(&clerk->library, errand->shelf);
        break;
    case ERRAND_PREPARE:
        if (errand->ini)
            library_open(&clerk->library, errand->ini, clerk->library.scribe);
        prepare_presets(clerk, errand->rate);
        break;
    case ERRAND_REFIT:
        break;
    }
    return true;
}

static void find_room(Clerk *clerk, const RoomSettings *room, FoundRoom *found) {
    found->key = room_key(room, 0);
    library_name_room(&clerk->library, room->source, found->name);
}

static void tell_of_lists(Clerk *clerk) {
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++) {
        const Listing *listing = &clerk->library.lists[shelf];
        const uint32_t checksum = listing_checksum(listing);
        if (checksum != clerk->told[shelf])
            free(atomic_exchange(&clerk->news[shelf], CLONE(Listing, listing, 1)));
        clerk->told[shelf] = checksum;
    }
}

static void do_errand(void *context, Job *job) {
    Clerk *clerk = context;
    Errand *errand = (Errand *)job;
    Settings sound = {.room = errand->room, .reverb = errand->reverb};
    for (size_t i = 0; errand->follows && i < setting_count; i++)
        if (!errand->moved[i])
            setting_copy(&setting_table[i], &sound, &clerk->sound);
    clerk->sound = sound;
    clerk->library.asked_at = errand->given_at;

    errand->failed = !run(clerk, errand, &sound);
    if (!errand->failed && errand->kind <= ERRAND_REREAD) {
        clerk->sound = sound;
        errand->room = sound.room;
        errand->reverb = sound.reverb;
        find_room(clerk, &sound.room, &errand->found);
        if (errand->kind != ERRAND_STEP || errand->shelf != SHELF_ROOMS) // a link is listed under a name of its own
            text_copy(clerk->cursors[SHELF_ROOMS], TEXT_SIZE, errand->found.name);
    }
    tell_of_lists(clerk);
}

void errand_free(Errand *errand) {
    free(errand->ini);
    free(errand);
}

Clerk *clerk_new(const SettingsSource *source, const Settings *settings, Loader *loader, Scribe *scribe, Wakeup done) {
    Clerk *clerk = NEW(Clerk, 1);
    clerk->source = source;
    clerk->loader = loader;
    library_open(&clerk->library, settings, scribe);
    library_list(&clerk->library, SHELF_PRESETS);
    tell_of_lists(clerk);
    clerk->worker = worker_new("dvnd-clerk", do_errand, clerk, done);
    return clerk;
}

static void discard(Job *job) {
    errand_free((Errand *)job);
}

void clerk_free(Clerk *clerk) {
    worker_free(clerk->worker, discard);
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++)
        free(clerk_take_list(clerk, shelf));
    free(clerk);
}

bool clerk_admit_room(Clerk *clerk, RoomSettings *room, Error *error) {
    return library_admit_room(&clerk->library, clerk->library.paths.rooms, room, error);
}

void clerk_start_from(Clerk *clerk, const RoomSettings *room, const char *preset, FoundRoom *found) {
    find_room(clerk, room, found);
    text_copy(clerk->cursors[SHELF_ROOMS], TEXT_SIZE, found->name);
    text_copy(clerk->cursors[SHELF_PRESETS], TEXT_SIZE, preset);
}

void clerk_give(Clerk *clerk, Errand *errand) {
    worker_give(clerk->worker, &errand->job);
}

Errand *clerk_take(Clerk *clerk) {
    return (Errand *)worker_take(clerk->worker);
}

Listing *clerk_take_list(Clerk *clerk, Shelf shelf) {
    return atomic_exchange(&clerk->news[shelf], NULL);
}
