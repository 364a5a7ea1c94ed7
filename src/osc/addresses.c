#include "osc/addresses.h"

#include "base/memory.h"
#include "desk/desk.h"

#include <pthread.h>
#include <string.h>

#define BUTTON(name, role, about) "/dvnd/" name, (role), OSC_BUTTON, OSC_WRITE, .help = (about)
#define PICK(name, role, about) "/dvnd/" name, (role), OSC_NAME, OSC_WRITE, .help = (about)
#define STATE(name, role, type, about) "/dvnd/" name, (role), (type), OSC_READ, .help = (about)
#define EVENT(name, type, about) "/dvnd/" name, ROLE_EVENT, (type), OSC_EVENT, .help = (about)
#define METER(name, meter, about) STATE("meter/" name, ROLE_METER, OSC_FLOAT, about), .index = (meter), .max = 1

const OscAddress osc_families[] = {
    {STATE("version", ROLE_VERSION, OSC_TEXT,
           "dvnd's version. It comes first, and dvnd ignores a sender that greets it so, since that is another dvnd's "
           "feedback.")},

    {"/dvnd/KEY", ROLE_VALUE, OSC_FLOAT, OSC_READ_WRITE,
     .help =
         "A key of [reverb] in its own unit, clamped to its range: see dvnd.ini(5). A switch is on from 0.5. envelope "
         "takes its breakpoints, ms dB ms dB ..., as numbers or as one string; none removes them."},
    {"/dvnd/room/KEY", ROLE_VALUE, OSC_TEXT, OSC_READ_WRITE,
     .help =
         "A key of [room]. A change refits the room, but for one of measured. source and source_right take names as "
         "/dvnd/load does, and an empty string or none removes source_right."},
    {"/dvnd/norm/KEY", ROLE_TRAVEL, OSC_FLOAT, OSC_READ_WRITE,
     .help =
         "A key of [reverb] as a fader's travel. Levels have 0 dB at three quarters, times and frequencies go in equal "
         "ratios or finely near 0, and beats step through note lengths.",
     .max = 1},
    {STATE("text/KEY", ROLE_LABEL, OSC_TEXT,
           "A key's value as a label, such as \"320 ms\". Where something else decides, it says what is heard: decay's "
           "gives the room's own time, and adds \"clamped\" or says \"no decay\".")},

    {PICK("load", ROLE_LOAD,
          "Fits or loads a room in the background, and then changes to it. The name is a built-in room or a path "
          "inside the rooms folder, with or without its suffix; the number is its place in the list. The newest "
          "request wins, and if that fails, the one before it. Another room clears source_right and start."),
     .index = SHELF_ROOMS},
    {BUTTON("room/next", ROLE_NEXT, "Loads the next room of the list."), .index = SHELF_ROOMS},
    {BUTTON("room/previous", ROLE_PREVIOUS, "Loads the room before."), .index = SHELF_ROOMS},
    {BUTTON("room/list", ROLE_LIST, "Asks for the list of rooms."), .index = SHELF_ROOMS},
    {PICK("preset/load", ROLE_LOAD, "Recalls the room and all of [reverb] but freeze, as one change."),
     .index = SHELF_PRESETS},
    {PICK("preset/save", ROLE_SAVE, "Saves the room and all of [reverb] but freeze in the presets folder."),
     .index = SHELF_PRESETS},
    {BUTTON("preset/next", ROLE_NEXT, "Recalls the next preset of the list."), .index = SHELF_PRESETS},
    {BUTTON("preset/previous", ROLE_PREVIOUS, "Recalls the preset before."), .index = SHELF_PRESETS},
    {BUTTON("preset/list", ROLE_LIST, "Asks for the list of presets."), .index = SHELF_PRESETS},
    {BUTTON("tap", ROLE_TAP, "Sets tempo from the last five taps.")},
    {BUTTON("panic", ROLE_PANIC,
            "Fades the tail out in 20 ms, forgets the input so far, and switches freeze off. The dry path plays on.")},
    {BUTTON("audition", ROLE_AUDITION, "Plays one made snare hit into the reverb, for a sound check.")},
    {BUTTON("refresh", ROLE_REFRESH, "Asks for the whole state.")},
    {BUTTON("ping", ROLE_PING,
            "Asks for /dvnd/pong, which comes once this sender's earlier messages are carried out, but for a fit.")},
    {BUTTON("reply_here", ROLE_REPLY_HERE,
            "For scripts, at the start of a bundle: the answers to that bundle go to the port that it came from, "
            "whatever reply_port says, and no other feedback follows.")},

    {STATE("text/preset/N", ROLE_PRESET_NAME, OSC_TEXT, "The name of preset 0 to 15, for a button.")},
    {STATE("text/error", ROLE_ERROR_LABEL, OSC_TEXT,
           "For a label: the last error or warning, and after 8 s an empty string.")},
    {STATE("lists", ROLE_LISTS, OSC_INTEGER, "A count that rises when a list is found to have changed.")},
    {STATE("heard/decay", ROLE_HEARD_DECAY, OSC_FLOAT,
           "The reverberation time that is really playing, before the gate; 0 if the room does not decay."),
     .unit = "s"},
    {STATE("heard/tempo", ROLE_HEARD_TEMPO, OSC_FLOAT, "The tempo in force; 0 if there is none to follow yet."),
     .unit = "bpm"},
    {STATE("playing", ROLE_PLAYING, OSC_TEXT,
           "taps or rendered, the two forms of the model; or measured, the recording itself.")},
    {STATE("fit/progress", ROLE_PROGRESS, OSC_FLOAT, "How much of a fit is done; 1 if none is running."), .max = 1},
    {STATE("fit/verdict", ROLE_VERDICT, OSC_TEXT,
           "A sentence that says whether the model or the recording is heard, and why.")},
    {STATE("fit/misfit", ROLE_MISFIT, OSC_TEXT,
           "Why the model does not sound like the recording; empty if it does, or was not checked.")},
    {STATE("fit/recorded", ROLE_RECORDED, OSC_FLOAT, "1 if the room holds a recording for measured to play."),
     .max = 1},
    {STATE("fit/approximation", ROLE_APPROXIMATION, OSC_FLOAT,
           "1 while a control needs the model of a room that is otherwise played as recorded."),
     .max = 1},
    {METER("in_l", METER_IN_L, "The left input's peak level, from 0 for -60 dB to 1 for full scale.")},
    {METER("in_r", METER_IN_R, "The right input's peak level, likewise.")},
    {METER("out_l", METER_OUT_L, "The left output's peak level, likewise.")},
    {METER("out_r", METER_OUT_R, "The right output's peak level, likewise.")},
    {METER("key", METER_KEY,
           "The key's peak level, on the scale of /dvnd/norm/threshold, so that the fader can be set by eye.")},
    {METER("open", METER_OPEN, "How open the keyed gate is.")},
    {METER("load", METER_LOAD, "The share of a period that the audio thread takes.")},
    {STATE("source", ROLE_SOURCE, OSC_TEXT, "The room that is playing.")},
    {STATE("preset", ROLE_PRESET, OSC_TEXT, "The last preset recalled or saved.")},
    {STATE("status", ROLE_STATUS, OSC_TEXT,
           "fitting or ready. Asking for it, for the source or for the preset gets all three.")},

    {EVENT("error", OSC_TEXT, "The cause of a failure.")},
    {EVENT("warning", OSC_TEXT, "What is amiss with a room or a sound that plays all the same.")},
    {EVENT("pong", OSC_BUTTON, "The answer to /dvnd/ping.")},
    {EVENT("room/count", OSC_INTEGER, "The length of the list of rooms. So many items follow.")},
    {EVENT("room/item", OSC_ITEM, "A room's number and name.")},
    {EVENT("preset/count", OSC_INTEGER, "The length of the list of presets. So many items follow.")},
    {EVENT("preset/item", OSC_ITEM, "A preset's number and name. The number is -1 if another preset has claimed it.")},
    {.help = NULL},
};

_Static_assert(COUNT(osc_families) + PRESET_BUTTONS + 3 * (size_t)MAX_SETTINGS <= MAX_OSC_ADDRESSES,
               "raise MAX_OSC_ADDRESSES");

static OscAddress all[MAX_OSC_ADDRESSES];
static size_t all_count;

/// Adds a copy of `family`, with `name` in place of the last part of its path.
static OscAddress *add_member(const OscAddress *family, const char *name) {
    OscAddress *address = &all[all_count++];
    *address = *family;
    const int stem = (int)(strrchr(family->path, '/') - family->path);
    text_format(address->path, sizeof address->path, "%.*s/%s", stem, family->path, name);
    return address;
}

static OscType type_of(const Setting *setting) {
    if (setting->type == TYPE_NUMBER || setting->type == TYPE_SWITCH)
        return OSC_FLOAT;
    if (setting->type == TYPE_ENVELOPE)
        return OSC_BREAKPOINTS;
    return setting->type == TYPE_WHOLE ? OSC_INTEGER : OSC_TEXT;
}

static bool has_form(const Setting *setting, const OscAddress *family) {
    if (family->role == ROLE_VALUE)
        return setting->section == (text_after(family->path, "/dvnd/room/") ? SECTION_ROOM : SECTION_REVERB);
    if (family->role == ROLE_TRAVEL)
        return setting_is_fader(setting);
    return family->role == ROLE_LABEL && (setting->section == SECTION_ROOM || setting->section == SECTION_REVERB);
}

static void add_forms(const Setting *setting) {
    for (const OscAddress *family = osc_families; family->help; family++) {
        if (!has_form(setting, family))
            continue;
        OscAddress *address = add_member(family, setting->key);
        address->setting = setting;
        address->help = setting->help;
        if (family->role == ROLE_VALUE) {
            address->type = type_of(setting);
            address->min = setting->min;
            address->max = setting->max;
            address->unit = setting->unit;
        }
    }
}

static void add_preset_buttons(const OscAddress *family) {
    for (unsigned number = 0; number < PRESET_BUTTONS; number++) {
        char name[OSC_PATH_SIZE];
        text_format(name, sizeof name, "%u", number);
        add_member(family, name)->index = number;
    }
}

static void expand_families(void) {
    for (const OscAddress *family = osc_families; family->help; family++) {
        if (family->role == ROLE_LABEL) // the last form of a setting
            for (const Setting *setting = setting_table; setting < setting_table + setting_count; setting++)
                add_forms(setting);
        else if (family->role == ROLE_PRESET_NAME)
            add_preset_buttons(family);
        else if (family->role != ROLE_VALUE && family->role != ROLE_TRAVEL)
            all[all_count++] = *family;
    }
}

const OscAddress *osc_addresses(void) {
    static pthread_once_t expanded = PTHREAD_ONCE_INIT;
    pthread_once(&expanded, expand_families);
    return all;
}

size_t osc_address_count(void) {
    osc_addresses();
    return all_count;
}

const OscAddress *osc_address_find(const char *path) {
    for (const OscAddress *address = osc_addresses(); address < all + all_count; address++)
        if (strcmp(address->path, path) == 0)
            return address;
    return NULL;
}
