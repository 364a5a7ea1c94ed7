#include "config.h"

#include "osc/feedback.h"

#include "base/log.h"
#include "dsp/units.h"
#include "patch/shape.h"
#include "settings/taper.h"
#include "settings/value.h"

#include <string.h>

static const double ERROR_SHOWN_S = 8, METER_RANGE_DB = 60, METER_FALL_DB_PER_S = 60;

void feedback_init(Feedback *feedback, Desk *desk, const Udp *udp) {
    *feedback = (Feedback){.listeners.udp = udp, .desk = desk, .shown = desk->now, .last_error_at = -HUGE_VAL};
}

/// Where something else overrides a setting, its label says what is heard.
static void label_in_force(const Desk *desk, const Setting *setting, char label[VALUE_SIZE]) {
    const Settings in_force = desk_in_force(desk);
    const ReverbSettings *reverb = &in_force.reverb;
    const void *field = setting_value(setting, &in_force);
    setting_label(setting, &desk->now.settings, label);
    if (field == &reverb->gate_ms && reverb->gate_beats > 0)
        text_format(label, VALUE_SIZE, "%.0f ms by beats", 1000 * shape_gate_s(reverb));
    else if (field == &reverb->predelay_ms && reverb->predelay_beats > 0)
        text_format(label, VALUE_SIZE, "%.0f ms by beats", 1000 * shape_predelay_s(reverb));
    else if (field == &reverb->tempo && desk->now.settings.reverb.tempo == 0 && reverb->tempo > 0)
        text_append(label, VALUE_SIZE, " %.1f", reverb->tempo);
}

static void send_label(Feedback *feedback, Listener *listener, const Setting *setting) {
    char address[TEXT_SIZE], label[VALUE_SIZE];
    text_format(address, sizeof address, "/dvnd/text/%s", setting->key);
    label_in_force(feedback->desk, setting, label);
    listener_send_text(&feedback->listeners, listener, address, label);
}

static lo_message value_message(const Setting *setting, const Settings *settings) {
    lo_message message = lo_message_new();
    char text[VALUE_SIZE];
    if (setting->type == TYPE_ENVELOPE) {
        const Envelope *envelope = setting_value(setting, settings);
        for (size_t i = 0; i < envelope->count; i++)
            lo_message_add(message, "ff", envelope->ms[i], envelope->db[i]);
        if (envelope->count == 0)
            lo_message_add_string(message, "none");
    } else if (setting->type == TYPE_WHOLE) {
        lo_message_add_int32(message, (int32_t)setting_get(setting, settings));
    } else if (setting->type == TYPE_NUMBER || setting->type == TYPE_SWITCH) {
        lo_message_add_float(message, (float)setting_get(setting, settings));
    } else {
        setting_format(setting, settings, text);
        text_make_printable(text);
        lo_message_add_string(message, text);
    }
    return message;
}

void feedback_send_setting(Feedback *feedback, Listener *listener, const Setting *setting) {
    const Settings *settings = &feedback->desk->now.settings;
    char address[TEXT_SIZE];
    text_format(address, sizeof address, "/dvnd/%s%s", setting->section == SECTION_ROOM ? "room/" : "", setting->key);
    listener_send(&feedback->listeners, listener, address, value_message(setting, settings));
    if (setting_is_fader(setting)) {
        text_format(address, sizeof address, "/dvnd/norm/%s", setting->key);
        listener_send_number(&feedback->listeners, listener, address,
                             taper_to_travel(setting, setting_get(setting, settings)));
    }
    send_label(feedback, listener, setting);
    listener->stale[setting - setting_table] = false;
}

static void send_error_label(Feedback *feedback, Listener *listener) {
    const bool is_recent = clock_now() - feedback->last_error_at < ERROR_SHOWN_S;
    listener_send_text(&feedback->listeners, listener, "/dvnd/text/error", is_recent ? feedback->last_error.text : "");
}

void feedback_send_status(Feedback *feedback, Listener *listener) {
    const Desk *desk = feedback->desk;
    char source[TEXT_SIZE];
    library_name_room(&desk->library, desk->now.settings.room.source, source);
    listener_send_text(&feedback->listeners, listener, "/dvnd/source", source);
    listener_send_text(&feedback->listeners, listener, "/dvnd/preset", desk->now.preset);
    listener_send_text(&feedback->listeners, listener, "/dvnd/status", desk->pending_count ? "fitting" : "ready");
}

static void send_preset_buttons(Feedback *feedback, Listener *listener) {
    const Listing *presets = desk_list(feedback->desk, SHELF_PRESETS);
    for (int number = 0; number < PRESET_BUTTONS; number++) {
        char address[TEXT_SIZE];
        text_format(address, sizeof address, "/dvnd/text/preset/%d", number);
        const Listed *entry = listing_at(presets, number);
        listener_send_text(&feedback->listeners, listener, address, entry ? entry->name : "");
    }
}

void feedback_send_list(Feedback *feedback, Listener *listener, Shelf shelf) {
    const Listing *listing = desk_list(feedback->desk, shelf);
    lo_message count = lo_message_new();
    lo_message_add_int32(count, (int32_t)listing->count);
    listener_send(&feedback->listeners, listener, shelf == SHELF_ROOMS ? "/dvnd/room/count" : "/dvnd/preset/count",
                  count);
    for (const Listed *entry = listing->entries; entry < listing->entries + listing->count; entry++) {
        lo_message item = lo_message_new();
        lo_message_add(item, "is", entry->number, entry->name);
        listener_send(&feedback->listeners, listener, shelf == SHELF_ROOMS ? "/dvnd/room/item" : "/dvnd/preset/item",
                      item);
    }
}

void feedback_greet(Feedback *feedback, Listener *listener) {
    listener_send_text(&feedback->listeners, listener, "/dvnd/version", PACKAGE_VERSION);
}

static bool is_shown(const Setting *setting) {
    return setting->section == SECTION_ROOM || setting->section == SECTION_REVERB;
}

/// All of the state that is not a setting.
static void send_surroundings(Feedback *feedback, Listener *listener) {
    feedback_greet(feedback, listener);
    send_preset_buttons(feedback, listener);
    send_error_label(feedback, listener);
    feedback_send_status(feedback, listener);
}

static bool is_held(const Listener *listener, size_t index) {
    return listener->touched_at[index] > 0 && clock_now() - listener->touched_at[index] < ECHO_DELAY_S;
}

/// Tells a listener of a setting; while it holds that fader, only the label.
static void tell(Feedback *feedback, Listener *listener, size_t index) {
    listener->stale[index] = true;
    if (is_held(listener, index))
        send_label(feedback, listener, &setting_table[index]);
    else
        feedback_send_setting(feedback, listener, &setting_table[index]);
}

void feedback_refresh(Feedback *feedback, Listener *listener) {
    for (size_t i = 0; i < setting_count; i++)
        if (is_shown(&setting_table[i]))
            tell(feedback, listener, i);
    send_surroundings(feedback, listener);
}

static bool has_changed(const Feedback *feedback, const Setting *setting, const Settings *in_force) {
    const ReverbSettings *now = &in_force->reverb, *shown = &feedback->shown.settings.reverb;
    const void *field = setting_value(setting, in_force);
    const bool new_tempo = now->tempo != feedback->shown_tempo;
    if (field == &now->gate_ms && (now->gate_beats != shown->gate_beats || (new_tempo && now->gate_beats > 0)))
        return true;
    if (field == &now->predelay_ms &&
        (now->predelay_beats != shown->predelay_beats || (new_tempo && now->predelay_beats > 0)))
        return true;
    return (field == &now->tempo && new_tempo) ||
           !setting_equal(setting, &feedback->desk->now.settings, &feedback->shown.settings);
}

static Listener *next_controller(Feedback *feedback, Listener *listener) {
    do
        listener = listeners_next(&feedback->listeners, listener);
    while (listener && listener->is_brief);
    return listener;
}

static void send_changes(Feedback *feedback) {
    const Settings in_force = desk_in_force(feedback->desk);
    for (size_t i = 0; i < setting_count; i++) {
        if (!is_shown(&setting_table[i]))
            continue;
        const bool changed = has_changed(feedback, &setting_table[i], &in_force);
        for (Listener *listener = NULL; (listener = next_controller(feedback, listener));)
            if (changed || ((listener->stale[i] || i == feedback->turn) && !is_held(listener, i)))
                tell(feedback, listener, i);
    }
    const bool new_preset = strcmp(feedback->shown.preset, feedback->desk->now.preset) != 0;
    for (Listener *listener = NULL; (listener = next_controller(feedback, listener));)
        if (feedback->turn == 0 || new_preset)
            send_surroundings(feedback, listener);
    feedback->shown = feedback->desk->now;
    feedback->shown_tempo = in_force.reverb.tempo;
}

static void send_meters(Feedback *feedback) {
    static const char *const addresses[METER_COUNT] = {"/dvnd/meter/in_l",  "/dvnd/meter/in_r", "/dvnd/meter/out_l",
                                                       "/dvnd/meter/out_r", "/dvnd/meter/key",  "/dvnd/meter/open",
                                                       "/dvnd/meter/load"};
    float peaks[METER_COUNT];
    player_take_peaks(feedback->desk->player, peaks);
    for (Meter meter = 0; meter < METER_COUNT; meter++) {
        const double fallen =
            (double)feedback->shown_meters[meter] - METER_FALL_DB_PER_S * FEEDBACK_TICK_S / METER_RANGE_DB;
        const float travel = (float)clamp(fmax(1 + power_to_db(square(peaks[meter])) / METER_RANGE_DB, fallen), 0, 1);
        for (Listener *listener = NULL; (listener = next_controller(feedback, listener));)
            if (travel > 0 || travel != feedback->shown_meters[meter] || feedback->turn % 16 == 0)
                listener_send_number(&feedback->listeners, listener, addresses[meter], travel);
        feedback->shown_meters[meter] = travel;
    }
}

bool feedback_update(Feedback *feedback) {
    const Desk *desk = feedback->desk;
    const bool fitting = desk->pending_count > 0;
    if (fitting != feedback->shown_fitting || desk->loads_ended != feedback->shown_loads) {
        feedback->shown_fitting = fitting;
        feedback->shown_loads = desk->loads_ended;
        send_changes(feedback); // so that "ready" comes after the values that are
        for (Listener *listener = NULL; (listener = next_controller(feedback, listener));)
            feedback_send_status(feedback, listener);
    }
    if (clock_now() >= feedback->due_at) {
        feedback->due_at = clock_now() + FEEDBACK_TICK_S;
        feedback->turn = (feedback->turn + 1) % setting_count;
        send_changes(feedback);
        send_meters(feedback);
    }
    return next_controller(feedback, NULL) != NULL;
}

void feedback_warning(Feedback *feedback, const Error *warning) {
    feedback->last_error = *warning;
    feedback->last_error_at = clock_now();
    for (Listener *listener = NULL; (listener = next_controller(feedback, listener));)
        send_error_label(feedback, listener);
}

void feedback_error(Feedback *feedback, const Listener *cause, const Error *error) {
    // In a flood, only whoever caused an error still hears of it.
    const bool for_all = !cause || ration_take(&feedback->errors, clock_now(), ERROR_BURST, ERRORS_PER_SECOND);
    for (Listener *listener = NULL; (listener = listeners_next(&feedback->listeners, listener));)
        if (listener == cause || !cause || (for_all && !listener->is_brief))
            listener_send_text(&feedback->listeners, listener, "/dvnd/error", error->text);
    if (for_all) {
        log_line(LOG_AS_WARNING, "%s", error->text);
        feedback_warning(feedback, error);
    }
}
