#include "osc/osc_methods.h"

#include "base/memory.h"
#include "settings/taper.h"
#include "settings/value.h"

#include <string.h>

typedef struct {
    Desk *desk;
    Feedback *feedback;
    Listener *sender;
    const OscMessage *message;
    Error *error;
} Call;

static bool is_number(const Argument *argument) {
    return argument->kind == ARGUMENT_NUMBER && isfinite(argument->number);
}

static bool refuse_type(const Call *call, const char *takes) {
    return FAIL(call->error, "%s: takes %s", call->message->address, takes);
}

/// Gives `setting` the message's value in `settings`.
static bool read_value(const Call *call, const Setting *setting, Settings *settings) {
    const OscMessage *message = call->message;
    const Argument *first = &message->arguments[0];
    if (message->count == 1 && first->kind == ARGUMENT_TEXT && !setting_is_fader(setting))
        return setting_parse(setting, first->text, settings, call->error);
    if (setting->type != TYPE_ENVELOPE) {
        if (message->count != 1 || !is_number(first))
            return refuse_type(call, "one finite number, or T or F");
        setting_set(setting, settings, first->number);
        return true;
    }
    double numbers[MAX_ARGUMENTS];
    for (size_t i = 0; i < message->count; i++) {
        if (!is_number(&message->arguments[i]))
            return refuse_type(call, "numbers, ms dB ms dB ..., or the same as text, or \"none\"");
        numbers[i] = message->arguments[i].number;
    }
    if (envelope_set(setting_field(setting, settings), numbers, message->count, call->error))
        return true;
    error_locate(call->error, "%s", message->address);
    return false;
}

static bool set_key(const Call *call, const Setting *setting, bool is_travel) {
    if (call->message->count == 0) {
        feedback_send_setting(call->feedback, call->sender, setting);
        return true;
    }
    Settings changed = call->desk->now.settings;
    if (!read_value(call, setting, &changed))
        return false;
    if (setting->section == SECTION_ROOM) {
        desk_set_room(call->desk, setting, &changed);
        return true;
    }
    if (is_travel)
        setting_set(setting, &changed, taper_to_value(setting, fmin(fmax(call->message->arguments[0].number, 0), 1)));
    desk_set(call->desk, setting, &changed);
    call->sender->touched_at[setting - setting_table] = clock_now();
    call->sender->stale[setting - setting_table] = true;
    if (call->sender->is_brief)
        feedback_send_setting(call->feedback, call->sender, setting);
    return true;
}

/// Loads or saves by name or by number. After a name may come a button's state, whose release does nothing.
static bool pick(const Call *call, bool (*by_name)(Desk *, const char *, Error *),
                 bool (*by_number)(const Call *, double)) {
    const OscMessage *message = call->message;
    const Argument *first = &message->arguments[0], *second = &message->arguments[1];
    if (message->count == 1 && is_number(first))
        return by_number(call, first->number);
    if (message->count == 0 || message->count > 2 || first->kind != ARGUMENT_TEXT ||
        (message->count == 2 && !is_number(second)))
        return refuse_type(call, "a name or a number");
    return (message->count == 2 && second->number == 0) || by_name(call->desk, first->text, call->error);
}

static bool load_room_number(const Call *call, double number) {
    return desk_load_number(call->desk, SHELF_ROOMS, number, call->error);
}

static bool load_preset_number(const Call *call, double number) {
    return desk_load_number(call->desk, SHELF_PRESETS, number, call->error);
}

static bool save_preset_number(const Call *call, double number) {
    char name[TEXT_SIZE];
    text_format(name, sizeof name, "%.0f", fabs(number));
    if (number < 0 || number >= MAX_LISTED || number != floor(number))
        return FAIL(call->error, "presets are numbered from 0 to %d, and %g is not one", MAX_LISTED - 1, number);
    return desk_save_preset(call->desk, name, call->error);
}

typedef enum {
    BUTTON_TAP,
    BUTTON_PANIC,
    BUTTON_REFRESH,
    BUTTON_PING,
    BUTTON_STATUS,
    BUTTON_VERSION,
    BUTTON_LIST,
    BUTTON_NEXT,
    BUTTON_PREVIOUS,
} Action;

typedef struct {
    const char *name;
    Action action;
    Shelf shelf;
} Button;

static const Button buttons[] = {
    {"tap", .action = BUTTON_TAP},
    {"panic", .action = BUTTON_PANIC},
    {"refresh", .action = BUTTON_REFRESH},
    {"ping", .action = BUTTON_PING},
    {"status", .action = BUTTON_STATUS},
    {"source", .action = BUTTON_STATUS},
    {"preset", .action = BUTTON_STATUS},
    {"version", .action = BUTTON_VERSION},
    {"room/list", BUTTON_LIST, SHELF_ROOMS},
    {"room/next", BUTTON_NEXT, SHELF_ROOMS},
    {"room/previous", BUTTON_PREVIOUS, SHELF_ROOMS},
    {"preset/list", BUTTON_LIST, SHELF_PRESETS},
    {"preset/next", BUTTON_NEXT, SHELF_PRESETS},
    {"preset/previous", BUTTON_PREVIOUS, SHELF_PRESETS},
};

static bool press(const Call *call, const Button *button) {
    const OscMessage *message = call->message;
    if (message->count > 1 || (message->count == 1 && !is_number(&message->arguments[0])))
        return refuse_type(call, "no argument, or a button's 1 or 0");
    if (message->count == 1 && message->arguments[0].number == 0)
        return true;
    switch (button->action) {
    case BUTTON_TAP:
        desk_tap(call->desk, clock_now());
        break;
    case BUTTON_PANIC:
        player_panic(call->desk->player);
        break;
    case BUTTON_REFRESH:
        feedback_refresh(call->feedback, call->sender);
        break;
    case BUTTON_PING:
        listener_send(&call->feedback->listeners, call->sender, "/dvnd/pong", lo_message_new());
        break;
    case BUTTON_STATUS:
        feedback_send_status(call->feedback, call->sender);
        break;
    case BUTTON_VERSION:
        feedback_greet(call->feedback, call->sender);
        break;
    case BUTTON_LIST:
        feedback_send_list(call->feedback, call->sender, button->shelf);
        break;
    case BUTTON_NEXT:
    case BUTTON_PREVIOUS:
        return desk_step(call->desk, button->shelf, button->action == BUTTON_NEXT ? 1 : -1, call->error);
    }
    return true;
}

/// A pattern reaches only the faders and switches, never a button, a load or a save.
static bool dispatch_pattern(const Call *call) {
    const Setting *matched[MAX_SETTINGS];
    bool is_travel[MAX_SETTINGS];
    size_t count = 0;
    for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++) {
        char plain[TEXT_SIZE], norm[TEXT_SIZE];
        text_format(plain, sizeof plain, "/dvnd/%s", setting->key);
        text_format(norm, sizeof norm, "/dvnd/norm/%s", setting->key);
        is_travel[count] = osc_matches(call->message->address, norm);
        if (setting_is_fader(setting) && (is_travel[count] || osc_matches(call->message->address, plain)))
            matched[count++] = setting;
    }
    if (count == 0 || (count > MAX_KEYS_PER_PATTERN && call->message->count > 0))
        return FAIL(call->error, "%s: matches %zu faders; a pattern may set from 1 to %d", call->message->address,
                    count, MAX_KEYS_PER_PATTERN);
    for (size_t i = 0; i < count; i++)
        if (!set_key(call, matched[i], is_travel[i]))
            return false;
    return true;
}

static bool refuse_address(const Call *call) {
    const char *address = call->message->address, *key = strrchr(address, '/') + 1;
    const Setting *nearest = setting_find(setting_nearest(key));
    if (text_distance(key, nearest->key) > 2 ||
        (nearest->section != SECTION_ROOM && nearest->section != SECTION_REVERB))
        return FAIL(call->error, "no address %s; see dvnd-osc(7)", address);
    return FAIL(call->error, "no address %s; did you mean /dvnd/%s%s?", address,
                nearest->section == SECTION_ROOM ? "room/" : "", nearest->key);
}

static const Setting *key_after(const char *name, const char *prefix, SectionId section) {
    const char *key = text_after(name, prefix);
    const Setting *setting = key ? setting_find(key) : NULL;
    return setting && setting->section == section ? setting : NULL;
}

bool osc_dispatch(Feedback *feedback, Listener *sender, const OscMessage *message, Error *error) {
    const Call call = {feedback->desk, feedback, sender, message, error};
    if (osc_is_pattern(message->address))
        return dispatch_pattern(&call);
    const char *name = text_after(message->address, "/dvnd/");
    if (!name)
        return refuse_address(&call);

    const Setting *fader = key_after(name, "norm/", SECTION_REVERB), *reverb = key_after(name, "", SECTION_REVERB);
    const Setting *room = key_after(name, "room/", SECTION_ROOM);
    if (fader && setting_is_fader(fader))
        return set_key(&call, fader, true);
    if (strcmp(name, "load") == 0 || (room && room->type == TYPE_PATH && message->count > 0))
        return pick(&call, desk_load_room, load_room_number);
    if (reverb || room)
        return set_key(&call, reverb ? reverb : room, false);
    if (strcmp(name, "preset/load") == 0)
        return pick(&call, desk_load_preset, load_preset_number);
    if (strcmp(name, "preset/save") == 0)
        return pick(&call, desk_save_preset, save_preset_number);
    for (const Button *button = buttons; button < buttons + COUNT(buttons); button++)
        if (strcmp(name, button->name) == 0)
            return press(&call, button);
    return refuse_address(&call);
}

bool osc_is_feedback(const OscMessage *message) {
    static const char *const always[] = {"error",      "pong",      "text/",        "meter/",
                                         "room/count", "room/item", "preset/count", "preset/item"};
    static const char *const with_text[] = {"status", "source", "preset", "version"};
    const char *name = text_after(message->address, "/dvnd/");
    for (size_t i = 0; name && i < COUNT(always); i++)
        if (text_ends_with(always[i], "/") ? text_after(name, always[i]) != NULL : strcmp(name, always[i]) == 0)
            return true;
    for (size_t i = 0; name && i < COUNT(with_text); i++)
        if (strcmp(name, with_text[i]) == 0)
            return message->count > 0 && message->arguments[0].kind == ARGUMENT_TEXT;
    return false;
}
