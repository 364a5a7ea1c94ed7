// The one description of the OSC addresses. Dispatch, feedback, OSCQuery's tree and dvnd-osc(7) all follow from it.
// It never changes, so any thread may read it.
#pragma once

#include "settings/settings.h"

enum { OSC_PATH_SIZE = 48, MAX_OSC_ADDRESSES = 3 * MAX_SETTINGS + 96 };

/// So many presets have their names in the state, for a surface's buttons.
enum { PRESET_BUTTONS = 16 };

typedef enum {
    OSC_BUTTON,      ///< no argument, or a button's 1 or 0
    OSC_FLOAT,       ///< "f"; a switch is 0 or 1
    OSC_INTEGER,     ///< "i"
    OSC_TEXT,        ///< "s"
    OSC_NAME,        ///< a name, or a number in a list
    OSC_BREAKPOINTS, ///< pairs of floats, or the text "none"
    OSC_ITEM,        ///< "is": a number and a name
} OscType;

/// The values are OSCQuery's. What can be read is state; an event is only ever sent, and has no present value.
typedef enum { OSC_EVENT = 0, OSC_READ = 1, OSC_WRITE = 2, OSC_READ_WRITE = 3 } OscAccess;

typedef enum {
    ROLE_VALUE,  ///< a key of [reverb] or [room], in its own unit
    ROLE_TRAVEL, ///< the same as a fader's travel
    ROLE_LABEL,  ///< the same in words
    ROLE_LOAD,
    ROLE_SAVE,
    ROLE_NEXT,
    ROLE_PREVIOUS,
    ROLE_LIST,
    ROLE_TAP,
    ROLE_PANIC,
    ROLE_AUDITION,
    ROLE_REFRESH,
    ROLE_PING,
    ROLE_REPLY_HERE,
    ROLE_VERSION,
    ROLE_PRESET_NAME,
    ROLE_ERROR_LABEL,
    ROLE_LISTS,
    ROLE_HEARD_DECAY,
    ROLE_HEARD_TEMPO,
    ROLE_PLAYING,
    ROLE_PROGRESS,
    ROLE_VERDICT,
    ROLE_MISFIT,
    ROLE_RECORDED,
    ROLE_APPROXIMATION,
    ROLE_METER,
    ROLE_SOURCE,
    ROLE_PRESET,
    ROLE_STATUS,
    ROLE_EVENT,
} OscRole;

typedef struct {
    char path[OSC_PATH_SIZE];
    OscRole role;
    OscType type;
    OscAccess access;
    unsigned index;         ///< the Shelf, the Meter or the preset's number that its role is about
    double min, max;        ///< equal if it has no range. A setting's `words` may lie outside it
    const char *unit;       ///< as in the table of settings; NULL if it has none
    const Setting *setting; ///< for the first three roles, else NULL
    const char *help;
} OscAddress;

/// Every address, in the order in which the state is sent. The forms of one setting stand together.
const OscAddress *osc_addresses(void);
size_t osc_address_count(void);

/// The address with exactly this path, or NULL.
const OscAddress *osc_address_find(const char *path);

static inline size_t osc_address_place(const OscAddress *address) {
    return (size_t)(address - osc_addresses());
}

/// The addresses as the manual lists them, up to a NULL help: one with KEY or N in its path stands for many.
extern const OscAddress osc_families[];
