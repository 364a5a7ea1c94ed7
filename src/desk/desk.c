#include "desk/desk.h"

#include "base/log.h"
#include "base/memory.h"
#include "dsp/units.h"
#include "model/convert.h"
#include "settings/value.h"

#include <stdlib.h>
#include <string.h>

static const double TROUBLE_SHOWN_S = 8;

const DeskState *desk_latest(const Desk *desk) {
    return desk->pending_count ? &desk->pending[desk->pending_count - 1] : &desk->now;
}

double desk_tempo(const Desk *desk) {
    return desk->now.settings.reverb.tempo > 0 ? desk->now.settings.reverb.tempo : desk->followed_tempo;
}

Settings desk_in_force(const Desk *desk) {
    Settings settings = desk->now.settings;
    settings.reverb.tempo = desk_tempo(desk);
    return settings;
}

/// Has the presets' rooms fitted before they are asked for.
static void prepare_presets(Desk *desk) {
    const Listing *presets = library_presets(&desk->library);
    Settings *found = NEW(Settings, MAX_PREPARED_ROOMS);
    RoomSettings *rooms = NEW(RoomSettings, MAX_PREPARED_ROOMS);
    size_t count = 0;
    for (size_t i = 0; i < presets->count && count < MAX_PREPARED_ROOMS; i++) {
        Error error;
        if (!library_read_preset(&desk->library, presets->entries[i].name, &found[count], &error)) {
            log_line(LOG_AS_WARNING, "a preset will not load: %s", error.text);
            continue;
        }
        size_t same = 0;
        while (!section_equal(SECTION_ROOM, &found[same], &found[count]))
            same++;
        rooms[count] = found[count].room;
        count += same == count;
    }
    loader_prepare(desk->loader, rooms, count, desk->rate);
    free(found);
    free(rooms);
}

/// Makes the newest pending state the present one. Takes over `model`.
static void arrive(Desk *desk, Model *model) {
    desk->is_recall |= model != desk->model || strcmp(desk->now.preset, desk_latest(desk)->preset) != 0;
    desk->now = *desk_latest(desk);
    desk->pending_count = 0;
    desk->loads_ended++;
    desk->unplayed = true;
    if (desk->model && desk->model != model)
        log_line(LOG_AS_INFO, "playing %s", desk->now.settings.room.source);
    model_release(desk->model);
    desk->model = model;
    if (desk->now.rereads_ini) {
        desk->now.rereads_ini = false;
        library_open(&desk->library, &desk->now.settings);
        prepare_presets(desk);
    }
}

static void pursue_newest(Desk *desk) {
    Model *at_hand = loader_ask(desk->loader, &desk_latest(desk)->settings.room, desk->rate);
    if (at_hand)
        arrive(desk, at_hand);
}

static void make_room_for_request(Desk *desk) {
    if (desk->pending_count == MAX_PENDING)
        memmove(desk->pending, desk->pending + 1, --desk->pending_count * sizeof *desk->pending);
}

static void request(Desk *desk, const DeskState *state) {
    make_room_for_request(desk);
    desk->pending[desk->pending_count++] = *state;
    library_name_room(&desk->library, state->settings.room.source, desk->cursors[SHELF_ROOMS]);
    text_copy(desk->pending[desk->pending_count - 1].room, TEXT_SIZE, desk->cursors[SHELF_ROOMS]);
    text_copy(desk->cursors[SHELF_PRESETS], TEXT_SIZE, state->preset);
    pursue_newest(desk);
}

Desk *desk_new(const Settings *settings, double rate, Wakeup loaded) {
    Desk *desk = NEW(Desk, 1);
    desk->now.settings = *settings;
    desk->rate = rate;
    desk->loader = loader_new(loaded);
    library_open(&desk->library, settings);
    desk_reread(desk, settings);
    return desk;
}

void desk_free(Desk *desk) {
    if (!desk)
        return;
    loader_free(desk->loader);
    player_free(desk->player);
    model_release(desk->model);
    library_close(&desk->library);
    free(desk);
}

bool desk_collect(Desk *desk, Error *error) {
    Loaded loaded;
    error->text[0] = '\0';
    if (!loader_take(desk->loader, &loaded))
        return true;
    *error = loaded.model ? loaded.warning : loaded.error;
    if (loaded.model) {
        arrive(desk, loaded.model);
        return true;
    }
    desk->loads_ended++;
    if (--desk->pending_count > 0)
        pursue_newest(desk);
    return false;
}

void desk_commit(Desk *desk) {
    if (!desk->unplayed || !desk->model)
        return;
    const Settings settings = desk_in_force(desk);
    if (desk->player)
        player_play(desk->player, desk->model, &settings, desk->is_recall);
    else
        desk->player = player_new(desk->model, &settings);
    desk->unplayed = desk->is_recall = false;
}

void desk_set(Desk *desk, const Setting *setting, const Settings *from) {
    setting_copy(setting, &desk->now.settings, from);
    for (size_t i = 0; i < desk->pending_count; i++) // a fader moved after a recall outlasts it
        setting_copy(setting, &desk->pending[i].settings, from);
    desk->unplayed = true;
}

void desk_set_number(Desk *desk, const Setting *setting, double value) {
    setting_set(setting, &desk->now.settings, value);
    desk_set(desk, setting, &desk->now.settings);
}

bool desk_set_room(Desk *desk, const Setting *setting, const Settings *from, Error *error) {
    (void)error;
    DeskState state = *desk_latest(desk);
    setting_copy(setting, &state.settings, from);
    request(desk, &state);
    return true;
}

bool desk_load_room(Desk *desk, const char *name, Error *error) {
    DeskState state = *desk_latest(desk);
    if (!library_find_room(&desk->library, name, state.settings.room.source, error))
        return false;
    request(desk, &state);
    return true;
}

static void name_preset(DeskState *state, const char *name) {
    const size_t length = strlen(name) - (text_ends_with(name, PRESET_SUFFIX) ? strlen(PRESET_SUFFIX) : 0);
    text_format(state->preset, sizeof state->preset, "%.*s", (int)length, name);
}

bool desk_load_preset(Desk *desk, const char *name, Error *error) {
    DeskState state = *desk_latest(desk);
    if (!library_read_preset(&desk->library, name, &state.settings, error))
        return false;
    name_preset(&state, name);
    request(desk, &state);
    return true;
}

static const Listing *fresh_list(Desk *desk, Shelf shelf) {
    return shelf == SHELF_ROOMS ? library_rooms(&desk->library) : library_presets(&desk->library);
}

const Listing *desk_list(const Desk *desk, Shelf shelf) {
    return shelf == SHELF_ROOMS ? desk->library.rooms : desk->library.presets;
}

bool desk_relist(Desk *desk, Shelf shelf, Error *error) {
    (void)error;
    fresh_list(desk, shelf);
    return true;
}

static bool load_listed(Desk *desk, Shelf shelf, const Listed *listed, Error *error) {
    const Listed entry = *listed; // loading may list the folder afresh
    const bool asked = (shelf == SHELF_ROOMS ? desk_load_room : desk_load_preset)(desk, entry.name, error);
    text_copy(desk->cursors[shelf], TEXT_SIZE, entry.name);
    return asked;
}

bool desk_load_number(Desk *desk, Shelf shelf, double number, Error *error) {
    const Listed *entry = listing_at(fresh_list(desk, shelf), number);
    if (!entry)
        return FAIL(error, "no %s has the number %g", shelf == SHELF_ROOMS ? "room" : "preset", number);
    return load_listed(desk, shelf, entry, error);
}

bool desk_load(Desk *desk, Shelf shelf, const Pick *pick, Error *error) {
    if (pick->name && (shelf == SHELF_ROOMS ? desk_load_room : desk_load_preset)(desk, pick->name, error))
        return true;
    return pick->has_number && desk_load_number(desk, shelf, pick->number, error);
}

bool desk_load_right(Desk *desk, const Pick *pick, Error *error) {
    DeskState state = *desk_latest(desk);
    state.settings.room.source_right[0] = '\0';
    if (pick->name && *pick->name && strcmp(pick->name, "none") != 0 &&
        !library_find_room(&desk->library, pick->name, state.settings.room.source_right, error))
        return false;
    request(desk, &state);
    return true;
}

bool desk_step(Desk *desk, Shelf shelf, int step, Error *error) {
    const Listed *entry = listing_step(fresh_list(desk, shelf), desk->cursors[shelf], step);
    return entry ? load_listed(desk, shelf, entry, error) : FAIL(error, "there are no presets");
}

bool desk_save_preset(Desk *desk, const char *name, Error *error) {
    if (!ration_take(&desk->saves, clock_now(), SAVE_BURST, SAVES_PER_SECOND))
        return FAIL(error, "\"%s\" is not saved: more than %d saves a second", name, SAVES_PER_SECOND);
    if (!library_write_preset(&desk->library, name, &desk_latest(desk)->settings, error))
        return false;
    DeskState *saved = desk->pending_count ? &desk->pending[desk->pending_count - 1] : &desk->now;
    name_preset(saved, name);
    text_copy(desk->cursors[SHELF_PRESETS], TEXT_SIZE, saved->preset);
    log_line(LOG_AS_INFO, "saved the preset \"%s\"", saved->preset);
    return true;
}

void desk_reread(Desk *desk, const Settings *settings) {
    request(desk, &(DeskState){.settings = *settings, .rereads_ini = true});
}

void desk_panic(Desk *desk) {
    desk_set_number(desk, setting_find("freeze"), 0);
    player_panic(desk->player);
}

void desk_audition(Desk *desk) {
    player_audition(desk->player);
}

void desk_read_player(Desk *desk) {
    desk->readings.report = player_report(desk->player);
}

void desk_note_trouble(Desk *desk, const Error *trouble) {
    desk->trouble = *trouble;
    desk->trouble_until = clock_now() + TROUBLE_SHOWN_S;
}

const char *desk_recent_trouble(const Desk *desk) {
    return clock_now() < desk->trouble_until ? desk->trouble.text : "";
}

void desk_tap(Desk *desk, double time_s) {
    const double tempo = tempo_tap(&desk->taps, time_s);
    if (tempo > 0)
        desk_set_number(desk, setting_find("tempo"), round(10 * tempo) / 10);
}

void desk_follow_tempo(Desk *desk, double tempo) {
    tempo = clamp(tempo, 1, 1000);
    desk->unplayed |= desk->now.settings.reverb.tempo == 0 && tempo != desk->followed_tempo;
    desk->followed_tempo = tempo;
}

void desk_set_rate(Desk *desk, double rate) {
    Model *converted = model_at_rate(desk->model, rate);
    model_release(desk->model);
    desk->model = converted;
    desk->rate = rate;
    desk->unplayed = true;
    // The present room goes beneath any that are pending, as the one to fall back on.
    make_room_for_request(desk);
    memmove(desk->pending + 1, desk->pending, desk->pending_count++ * sizeof desk->now);
    desk->pending[0] = desk->now;
    pursue_newest(desk);
    prepare_presets(desk);
}
