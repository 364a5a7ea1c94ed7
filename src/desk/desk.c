#include "desk/desk.h"

#include "base/log.h"
#include "base/memory.h"
#include "desk/errands.h"
#include "dsp/units.h"
#include "model/convert.h"
#include "settings/value.h"

#include <errno.h>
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

const Listing *desk_list(const Desk *desk, Shelf shelf) {
    return desk->lists[shelf];
}

/// Makes the newest pending state the present one. Takes over `model`.
static void arrive(Desk *desk, Model *model) {
    desk->now = *desk_latest(desk);
    desk->pending_count = 0;
    desk->loads_ended++;
    desk->unplayed = true;
    desk->is_recall |= desk->now.is_recall;
    desk->rereads += desk->now.rereads_ini;
    if (desk->model && desk->model != model)
        log_line(LOG_AS_INFO, "playing %s", desk->now.settings.room.source);
    if (desk->now.rereads_ini || !desk->model)
        errands_prepare(desk, desk->now.rereads_ini ? &desk->now.settings : NULL);
    desk->now.is_recall = desk->now.rereads_ini = false;
    model_release(desk->model);
    desk->model = model;
}

static void pursue_newest(Desk *desk) {
    RoomKey key = desk_latest(desk)->room.key;
    key.rate = desk->rate;
    Model *at_hand = loader_ask(desk->loader, &key);
    if (at_hand)
        arrive(desk, at_hand);
}

static void make_room_for_request(Desk *desk) {
    if (desk->pending_count == MAX_PENDING)
        memmove(desk->pending, desk->pending + 1, --desk->pending_count * sizeof *desk->pending);
}

void desk_request(Desk *desk, const DeskState *state) {
    make_room_for_request(desk);
    desk->pending[desk->pending_count++] = *state;
    pursue_newest(desk);
}

static KeptState state_to_keep(const DeskState *state) {
    KeptState kept = {.settings = state->settings, .origin = state->origin};
    text_copy(kept.preset, sizeof kept.preset, state->preset);
    return kept;
}

static void keep_state(Desk *desk) {
    const KeptState state = state_to_keep(&desk->now);
    if (state.settings.engine.resume)
        (desk->spares_state ? keeper_assume : keeper_keep)(desk->keeper, &state);
    desk->unkept = desk->spares_state = false;
}

static void give_up_resuming(Desk *desk, Error *cause) {
    error_locate(cause, "cannot resume, so the sound is that of the settings");
    log_line(LOG_AS_WARNING, "%s", cause->text);
    desk_note_trouble(desk, cause);
}

/// Puts the kept sound before the INI file's, which stays beneath it as the one to fall back on.
static void resume(Desk *desk) {
    KeptState kept = state_to_keep(&desk->now);
    char path[TEXT_SIZE];
    Error error;
    const bool has_path = state_path(kept.settings.jack.name, path, &error);
    if (has_path && access(path, F_OK) != 0 && errno == ENOENT)
        return;
    const bool is_read = has_path && state_read(path, &kept, &error);
    if (is_read && kept.origin != desk->now.origin) {
        log_line(LOG_AS_INFO, "not resuming: the settings have been changed since the sound was kept");
        return;
    }
    desk->spares_state = true; // its room may be on a drive that is back next time
    if (!is_read || !clerk_admit_room(desk->clerk, &kept.settings.room, &error)) {
        give_up_resuming(desk, &error);
        return;
    }
    DeskState *state = &desk->pending[desk->pending_count++];
    *state = (DeskState){.settings = kept.settings, .origin = kept.origin};
    text_copy(state->preset, sizeof state->preset, kept.preset);
    log_line(LOG_AS_INFO, "resuming the sound that was kept in %s", path);
}

Desk *desk_new(const SettingsSource *source, const Settings *settings, double rate, Wakeup news) {
    Desk *desk = NEW(Desk, 1);
    desk->now = (DeskState){.settings = *settings, .origin = state_origin(source)};
    desk->rate = rate;
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++)
        desk->lists[shelf] = NEW(Listing, 1);
    desk->loader = loader_new(news);
    desk->scribe = scribe_new(news);
    desk->clerk = clerk_new(source, settings, desk->loader, desk->scribe, news);
    desk->keeper = keeper_new(settings->jack.name);
    desk->pending[desk->pending_count++] = desk->now;
    if (settings->engine.resume)
        resume(desk);
    for (DeskState *state = desk->pending; state < desk->pending + desk->pending_count; state++)
        clerk_start_from(desk->clerk, &state->settings.room, state->preset, &state->room);
    pursue_newest(desk);
    return desk;
}

void desk_free(Desk *desk) {
    if (!desk)
        return;
    if (desk->player)
        keep_state(desk);
    keeper_free(desk->keeper);
    clerk_free(desk->clerk);
    scribe_free(desk->scribe);
    loader_free(desk->loader);
    player_free(desk->player);
    model_release(desk->model);
    for (Shelf shelf = 0; shelf < SHELF_COUNT; shelf++)
        free(desk->lists[shelf]);
    free(desk);
}

static bool collect_room(Desk *desk, Notice *notice) {
    Loaded loaded;
    if (!loader_take(desk->loader, &loaded))
        return false;
    if (loaded.model) {
        *notice = (Notice){*loaded.warning.text ? NOTICE_WARNING : NOTICE_NONE, NULL, loaded.warning};
        arrive(desk, loaded.model);
        return true;
    }
    *notice = (Notice){NOTICE_ERROR, NULL, loaded.error};
    desk->loads_ended++;
    if (--desk->pending_count > 0)
        pursue_newest(desk);
    return true;
}

static bool collect_warning(Desk *desk, Notice *notice) {
    if (!keeper_take_failure(desk->keeper, &notice->error) &&
        !(desk->player &&
          readings_take_warning(&desk->readings, desk->player, desk->model, &desk->now.settings.room, &notice->error)))
        return false;
    notice->kind = NOTICE_WARNING;
    return true;
}

bool desk_collect(Desk *desk, Notice *notice) {
    notice->kind = NOTICE_NONE;
    notice->asker = NULL;
    return errands_collect(desk, notice) || collect_room(desk, notice) || collect_warning(desk, notice);
}

bool desk_collect_first(Desk *desk, Error *error) {
    for (Notice notice; !desk->model && desk_collect(desk, &notice);) {
        if (notice.kind == NOTICE_ERROR && desk->pending_count == 0)
            return FAIL(error, "%s", notice.error.text);
        if (notice.kind == NOTICE_ERROR)
            give_up_resuming(desk, &notice.error);
        else if (notice.kind == NOTICE_WARNING)
            desk_note_trouble(desk, &notice.error);
    }
    return true;
}

static void play(Desk *desk) {
    const Settings settings = desk_in_force(desk);
    if (desk->player)
        player_play(desk->player, desk->model, &settings, desk->is_recall);
    else
        desk->player = player_new(desk->model, &settings);
    desk->unplayed = desk->is_recall = false;
    desk->unkept = true;
}

void desk_commit(Desk *desk) {
    const bool is_loading = desk->errands_taken < desk->last_load;
    if (is_loading && clock_now() < desk->held_until)
        return;
    desk->held_until = 0;
    if (desk->unplayed && desk->model)
        play(desk);
    // While a room is on its way, the faders may be set for it already, and that mixture is not a sound to come back
    // to.
    if (desk->unkept && !is_loading && desk->pending_count == 0)
        keep_state(desk);
}

void desk_set(Desk *desk, const Setting *setting, const Settings *from) {
    setting_copy(setting, &desk->now.settings, from);
    for (size_t i = 0; i < desk->pending_count; i++) // a fader moved after a recall outlasts it
        setting_copy(setting, &desk->pending[i].settings, from);
    desk->moved_after[setting - setting_table] = desk->errands_given;
    desk->unplayed = true;
}

void desk_set_number(Desk *desk, const Setting *setting, double value) {
    setting_set(setting, &desk->now.settings, value);
    desk_set(desk, setting, &desk->now.settings);
}

void desk_end_freeze(Desk *desk) {
    desk_set_number(desk, setting_find("freeze"), 0);
}

void desk_panic(Desk *desk) {
    desk_end_freeze(desk);
    player_panic(desk->player);
}

void desk_audition(Desk *desk) {
    player_audition(desk->player);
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
    errands_prepare(desk, NULL);
}

void desk_note_trouble(Desk *desk, const Error *trouble) {
    desk->trouble = *trouble;
    desk->trouble_until = clock_now() + TROUBLE_SHOWN_S;
}

const char *desk_recent_trouble(const Desk *desk) {
    return clock_now() < desk->trouble_until ? desk->trouble.text : "";
}
