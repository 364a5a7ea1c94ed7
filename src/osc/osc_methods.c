#include "osc/osc_methods.h"

#include "dsp/units.h"
#include "settings/number.h"
#include "settings/taper.h"
#include "settings/value.h"

#include <string.h>

typedef struct {
    Desk *desk;
    const OscMessage *message;
    Reached *reached;
    Error *error;
} Call;

/// A finite number, which may have been sent as a string, as several show controllers send theirs.
static bool read_number(const Argument *argument, double *number) {
    char text[TEXT_SIZE];
    Error not_a_number;
    *number = argument->number;
    if (argument->kind == ARGUMENT_TEXT)
        return text_copy(text, sizeof text, argument->text) &&
               number_parse(text_trim(text), NULL, number, &not_a_number);
    return argument->kind == ARGUMENT_NUMBER && isfinite(*number);
}

static bool refuse_type(const Call *call, const char *takes) {
    return FAIL(call->error, "%s: takes %s", call->message->address, takes);
}

static bool read_envelope(const Call *call, const Setting *setting, Settings *settings) {
    const OscMessage *message = call->message;
    if (osc_lone_text(message))
        return setting_parse(setting, osc_lone_text(message), settings, call->error);
    double numbers[MAX_ARGUMENTS];
    for (size_t i = 0; i < message->count; i++)
        if (!read_number(&message->arguments[i], &numbers[i]))
            return refuse_type(call, "numbers, ms dB ms dB ..., or the same as text, or \"none\"");
    if (envelope_set(setting_field(setting, settings), numbers, message->count, call->error))
        return true;
    error_locate(call->error, "%s", message->address);
    return false;
}

/// Gives the address's setting the message's value in `settings`. A text may also be as in an INI file.
static bool read_value(const Call *call, const OscAddress *address, Settings *settings) {
    const Setting *setting = address->setting;
    const char *text = address->role == ROLE_VALUE ? osc_lone_text(call->message) : NULL;
    double number = 0;
    if (address->type == OSC_BREAKPOINTS)
        return read_envelope(call, setting, settings);
    if (call->message->count == 1 && read_number(&call->message->arguments[0], &number)) {
        setting_set(setting, settings,
                    address->role == ROLE_TRAVEL ? taper_to_value(setting, clamp(number, 0, 1)) : number);
        return true;
    }
    if (text && setting_parse(setting, text, settings, call->error))
        return true;
    return text && setting->section == SECTION_ROOM ? false : refuse_type(call, "one finite number, or T or F");
}

/// A name or a number. After either may come a button's state, and `is_pressed` is false for its release.
static bool read_pick(const Call *call, Pick *pick, bool *is_pressed) {
    const OscMessage *message = call->message;
    const Argument *first = &message->arguments[0];
    double state = 1;
    if (message->count == 0 || message->count > 2 ||
        (message->count == 2 && (first->kind != ARGUMENT_TEXT || !read_number(&message->arguments[1], &state))))
        return refuse_type(call, "a name or a number");
    pick->name = first->kind == ARGUMENT_TEXT ? first->text : NULL;
    pick->has_number = read_number(first, &pick->number);
    *is_pressed = state != 0;
    return pick->name || pick->has_number || refuse_type(call, "a name or a number");
}

static bool save(const Call *call, const Pick *pick) {
    if (pick->name)
        return desk_save_preset(call->desk, pick->name, call->error);
    const double number = pick->number;
    if (number < 0 || number >= MAX_LISTED || number != floor(number))
        return FAIL(call->error, "presets are numbered from 0 to %d, and %g is not one", MAX_LISTED - 1, number);
    char name[TEXT_SIZE];
    text_format(name, sizeof name, "%.0f", fabs(number));
    return desk_save_preset(call->desk, name, call->error);
}

static bool load_or_save(const Call *call, const OscAddress *address) {
    Pick pick;
    bool is_pressed = false;
    if (!read_pick(call, &pick, &is_pressed))
        return false;
    if (!is_pressed)
        return true;
    if (address->role == ROLE_SAVE)
        return save(call, &pick);
    if (address->setting == setting_find("source_right"))
        return desk_load_right(call->desk, &pick, call->error);
    return desk_load(call->desk, address->setting ? SHELF_ROOMS : (Shelf)address->index, &pick, call->error);
}

static bool set_key(const Call *call, const OscAddress *address) {
    const Setting *setting = address->setting;
    if (setting->type == TYPE_PATH)
        return load_or_save(call, address);
    Settings changed = call->desk->now.settings;
    if (!read_value(call, address, &changed))
        return false;
    if (setting->section == SECTION_ROOM)
        return desk_set_room(call->desk, setting, &changed, call->error);
    desk_set(call->desk, setting, &changed);
    call->reached->purpose = REACHED_TO_MOVE;
    return true;
}

static bool press(const Call *call, const OscAddress *address) {
    const OscMessage *message = call->message;
    double state = 1;
    if (message->count > 1 || (message->count == 1 && !read_number(&message->arguments[0], &state)))
        return refuse_type(call, "no argument, or a button's 1 or 0");
    if (state == 0)
        return true;
    switch (address->role) {
    case ROLE_TAP:
        desk_tap(call->desk, clock_now());
        return true;
    case ROLE_PANIC:
        desk_panic(call->desk);
        return true;
    case ROLE_AUDITION:
        desk_audition(call->desk);
        return true;
    case ROLE_NEXT:
    case ROLE_PREVIOUS:
        return desk_step(call->desk, (Shelf)address->index, address->role == ROLE_NEXT ? 1 : -1, call->error);
    default:
        call->reached->purpose = REACHED_TO_ASK;
        return address->role != ROLE_LIST || desk_relist(call->desk, (Shelf)address->index, call->error);
    }
}

static bool carry_out(const Call *call, const OscAddress *address) {
    if (address->type == OSC_NAME)
        return load_or_save(call, address);
    if (address->access == OSC_READ_WRITE && call->message->count > 0)
        return set_key(call, address);
    return press(call, address);
}

/// A pattern reaches only the faders and switches, never a button, a load or a save; and each in one form.
static bool match_pattern(const Call *call) {
    Reached *reached = call->reached;
    for (size_t i = 0; i < osc_address_count(); i++) {
        const OscAddress *address = &osc_addresses()[i];
        if (address->access == OSC_READ_WRITE && setting_is_fader(address->setting) &&
            osc_matches(call->message->address, address->path))
            reached->addresses[reached->count++] = address;
    }
    if (reached->count == 0 || (reached->count > MAX_KEYS_PER_PATTERN && call->message->count > 0))
        return FAIL(call->error, "%s: matches %zu faders; a pattern may set from 1 to %d", call->message->address,
                    reached->count, MAX_KEYS_PER_PATTERN);
    Settings tried = call->desk->now.settings; // a word may suit one key and not the next
    for (size_t i = 0; i < reached->count && call->message->count > 0; i++)
        if (!read_value(call, reached->addresses[i], &tried))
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

/// A setting's key may be in any letter case, as it may everywhere.
static const OscAddress *find_address(const char *path) {
    const char *key = strrchr(path, '/') + 1;
    const Setting *setting = setting_find(key);
    char usual[OSC_PATH_SIZE];
    const bool is_key = setting && text_format(usual, sizeof usual, "%.*s%s", (int)(key - path), path, setting->key);
    return osc_address_find(is_key ? usual : path);
}

static bool match_exactly(const Call *call) {
    const OscAddress *address = find_address(call->message->address);
    if (!address || address->access == OSC_EVENT)
        return refuse_address(call);
    call->reached->addresses[call->reached->count++] = address;
    return true;
}

bool osc_dispatch(Desk *desk, const OscMessage *message, Reached *reached, Error *error) {
    const Call call = {desk, message, reached, error};
    reached->purpose = REACHED_TO_ACT;
    reached->count = 0;
    if (!(osc_is_pattern(message->address) ? match_pattern(&call) : match_exactly(&call)))
        return false;
    for (size_t i = 0; i < reached->count; i++)
        if (!carry_out(&call, reached->addresses[i]))
            return false;
    return true;
}

bool osc_is_feedback(const OscMessage *message) {
    const OscAddress *address = osc_address_find(message->address);
    const bool is_display = text_after(message->address, "/dvnd/text/") || text_after(message->address, "/dvnd/meter/");
    if (!address)
        return is_display;
    if (address->access != OSC_READ || message->count == 0)
        return address->access == OSC_EVENT;
    // A button may ask for a text with its 1, which a show controller sends as "1". No version or status reads so.
    const Argument *first = &message->arguments[0];
    double state = 0;
    const bool may_be_button = address->role == ROLE_STATUS || address->role == ROLE_VERSION;
    if (may_be_button && read_number(first, &state) && (state == 0 || state == 1))
        return false;
    return is_display || address->type != OSC_TEXT || first->kind == ARGUMENT_TEXT;
}
