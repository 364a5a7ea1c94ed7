#include "desk/errands.h"

#include "base/memory.h"
#include "settings/value.h"

#include <stdlib.h>
#include <string.h>

/// Faders that come in one bundle with a recall wait so long for it. A disk that is slower holds nothing up.
static const double HOLD_S = 0.005;

/// Gives the clerk a copy of `wanted`, with the sound as it is. A key that is marked as moved keeps its value.
static void give(Desk *desk, const Errand *wanted, const Settings *sound) {
    Errand *errand = CLONE(Errand, wanted, 1);
    if (errand->pick.name) {
        text_copy(errand->name, sizeof errand->name, errand->pick.name);
        errand->pick.name = errand->name;
    }
    errand->room = sound->room;
    errand->reverb = sound->reverb;
    errand->follows = desk->errands_taken < desk->errands_given;
    for (size_t i = 0; i < setting_count; i++)
        errand->moved[i] |= desk->moved_after[i] == desk->errands_given;
    errand->ticket = (Ticket){++desk->errands_given, desk->asker};
    errand->rate = desk->rate;
    errand->given_at = clock_now();
    if (errand->kind <= ERRAND_REREAD) {
        desk->last_load = errand->ticket.number;
        desk->held_until = desk->held_until > 0 ? desk->held_until : errand->given_at + HOLD_S;
    }
    clerk_give(desk->clerk, errand);
}

static bool has_time(const Desk *desk, Error *error) {
    return desk->errands_given - desk->errands_taken < MAX_ERRANDS ||
           FAIL(error, "%d requests are waiting for the disk, and one more is too many", MAX_ERRANDS);
}

static bool ask(Desk *desk, const Errand *wanted, Error *error) {
    if (wanted->pick.name && strlen(wanted->pick.name) >= sizeof wanted->name)
        return FAIL(error, "a name is longer than %zu bytes", sizeof wanted->name - 1);
    if (!has_time(desk, error))
        return false;
    give(desk, wanted, &desk_latest(desk)->settings);
    return true;
}

bool desk_set_room(Desk *desk, const Setting *setting, const Settings *from, Error *error) {
    if (setting_value(setting, from) == &from->room.measured) {
        desk_set(desk, setting, from);
        return true;
    }
    if (!has_time(desk, error))
        return false;
    Settings sound = desk_latest(desk)->settings;
    setting_copy(setting, &sound, from);
    Errand refit = {.kind = ERRAND_REFIT};
    refit.moved[setting - setting_table] = true;
    give(desk, &refit, &sound);
    return true;
}

bool desk_load(Desk *desk, Shelf shelf, const Pick *pick, Error *error) {
    return ask(desk, &(Errand){.kind = ERRAND_LOAD, .shelf = shelf, .pick = *pick}, error);
}

bool desk_load_number(Desk *desk, Shelf shelf, double number, Error *error) {
    return desk_load(desk, shelf, &(Pick){.has_number = true, .number = number}, error);
}

bool desk_load_right(Desk *desk, const Pick *pick, Error *error) {
    return ask(desk, &(Errand){.kind = ERRAND_LOAD_RIGHT, .shelf = SHELF_ROOMS, .pick = *pick}, error);
}

bool desk_step(Desk *desk, Shelf shelf, int step, Error *error) {
    return ask(desk, &(Errand){.kind = ERRAND_STEP, .shelf = shelf, .step = step}, error);
}

bool desk_save_preset(Desk *desk, const char *name, Error *error) {
    if (!ration_take(&desk->saves, clock_now(), SAVE_BURST, SAVES_PER_SECOND))
        return FAIL(error, "\"%s\" is not saved: more than %d saves a second", name, SAVES_PER_SECOND);
    return ask(desk, &(Errand){.kind = ERRAND_SAVE, .pick.name = name}, error);
}

bool desk_reread(Desk *desk, Error *error) {
    return ask(desk, &(Errand){.kind = ERRAND_REREAD}, error);
}

bool desk_relist(Desk *desk, Shelf shelf, Error *error) {
    return ask(desk, &(Errand){.kind = ERRAND_LIST, .shelf = shelf}, error);
}

void errands_prepare(Desk *desk, const Settings *ini) {
    give(desk, &(Errand){.kind = ERRAND_PREPARE, .ini = ini ? CLONE(Settings, ini, 1) : NULL},
         &desk_latest(desk)->settings);
}

/// A save may end before an earlier recall is taken up, or after a later one. The later ticket gives the name.
static void name_preset(Desk *desk, DeskState *state, const char *name, Ticket ticket) {
    if (ticket.number < desk->named_by)
        return;
    desk->named_by = ticket.number;
    text_copy(state->preset, sizeof state->preset, name);
}

static void take_sound(Desk *desk, const Errand *errand) {
    DeskState state = *desk_latest(desk);
    if (errand->kind == ERRAND_REREAD) {
        state.settings = *errand->ini;
        state.origin = errand->origin;
        state.rereads_ini = true;
    }
    if (errand->kind == ERRAND_REREAD || errand->shelf == SHELF_PRESETS)
        name_preset(desk, &state, errand->name, errand->ticket);
    state.settings.room = errand->room;
    state.settings.reverb = errand->reverb;
    state.room = errand->found;
    state.is_recall |= errand->kind != ERRAND_REFIT;
    for (size_t i = 0; i < setting_count; i++) // a fader moved after a recall outlasts it
        if (desk->moved_after[i] >= errand->ticket.number)
            setting_copy(&setting_table[i], &state.settings, &desk->now.settings);
    desk_request(desk, &state);
}

static void take_lists(Desk *desk) {
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++) {
        Listing *fresh = clerk_take_list(desk->clerk, shelf);
        if (fresh) {
            free(desk->lists[shelf]);
            desk->lists[shelf] = fresh;
            desk->list_changes++;
        }
    }
}

static bool collect_errand(Desk *desk, Notice *notice) {
    Errand *errand = clerk_take(desk->clerk);
    take_lists(desk); // only now, so that they are no older than the errand
    if (!errand)
        return false;
    desk->errands_taken = errand->ticket.number;
    if (errand->failed)
        *notice = (Notice){NOTICE_ERROR, errand->ticket.asker, errand->error};
    else if (errand->kind <= ERRAND_REREAD)
        take_sound(desk, errand);
    errand_free(errand);
    return true;
}

static bool collect_save(Desk *desk, Notice *notice) {
    Save *save = scribe_take(desk->scribe);
    if (!save)
        return false;
    if (save->failed) {
        *notice = (Notice){NOTICE_ERROR, save->ticket.asker, save->error};
        Error next_time;
        desk_relist(desk, SHELF_PRESETS, &next_time);
    } else {
        name_preset(desk, desk->pending_count ? &desk->pending[desk->pending_count - 1] : &desk->now, save->name,
                    save->ticket);
        desk->unkept = true;
    }
    free(save);
    return true;
}

bool errands_collect(Desk *desk, Notice *notice) {
    return collect_errand(desk, notice) || collect_save(desk, notice);
}
