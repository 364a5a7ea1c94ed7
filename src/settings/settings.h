// Every setting, and the one table that describes them. INI files, -s, OSC, MIDI, presets, the manual and the
// controller layouts all follow from that table.
#pragma once

#include "base/error.h"

#include <stdint.h>

enum { MAX_BREAKPOINTS = 32, MIDI_CHANNELS = 16, MIDI_CONTROLLERS = 120, MIDI_NOTES = 128 };

/// A level at or below this is off.
#define OFF_DB (-90.0)

#define BUILTIN_PREFIX "builtin:"

typedef enum { METHOD_REFINED, METHOD_PAPER, METHOD_FVN } Method;

/// How a pulse gets its dictionary filter from the probabilities. Model files hold these values.
typedef enum { ASSIGN_AUTO, ASSIGN_GREEDY, ASSIGN_NAIVE, ASSIGN_CREDIT, ASSIGN_LIKELIEST } Assignment;

typedef enum {
    LAYOUT_AUTO,
    LAYOUT_MONO,
    LAYOUT_STEREO,
    LAYOUT_PARALLEL,
    LAYOUT_TRUE_STEREO,
    LAYOUT_B_FORMAT,
    LAYOUT_AMBIX,
} ChannelLayout;

typedef enum { FORM_AUTO, FORM_TAPS, FORM_RENDERED } Form;

typedef enum { LOUDNESS_FLAT, LOUDNESS_MUSIC } Loudness;

typedef enum { MEASURED_AUTO, MEASURED_ON, MEASURED_OFF } Measured;

/// The values that the words of `start` and `web_port` stand for.
enum { START_AUTO = -1, WEB_PORT_AUTO = 0, WEB_PORT_OFF = 65536 };

typedef struct {
    size_t count;
    double ms[MAX_BREAKPOINTS]; ///< never falling
    double db[MAX_BREAKPOINTS];
} Envelope;

typedef struct {
    char name[TEXT_SIZE], server[TEXT_SIZE], inputs[TEXT_SIZE], outputs[TEXT_SIZE], key_input[TEXT_SIZE];
} JackSettings;

typedef struct {
    char listen[TEXT_SIZE], allow[TEXT_SIZE];
    uint32_t port, reply_port;
    bool time_tags;
} OscSettings;

typedef struct {
    uint32_t port;
    bool announce;
} WebSettings;

typedef struct {
    Form form;
    Loudness loudness;
    bool resume;
} EngineSettings;

typedef struct {
    char rooms[TEXT_SIZE], presets[TEXT_SIZE];
} PathSettings;

/// What it takes a new fit to change, and `measured`. Where the table allows `auto` for a number, that is 0, or
/// START_AUTO.
typedef struct {
    char source[TEXT_SIZE], source_right[TEXT_SIZE];
    Measured measured;
    double start_ms;
    Method method;
    double split_ms;
    uint32_t filters;
    double window_ms;
    double density_start, density_end;
    Assignment assignment;
    uint32_t seed;
    bool denoise;
    ChannelLayout layout;
} RoomSettings;

/// What can be played live.
typedef struct {
    double dry_db, wet_db, direct_db, early_db, late_db;
    double predelay_ms, stretch, alpha;
    bool reverse_filters, reverse_decay, gate, bypass;
    double gate_ms, gate_release_ms, flatten;
    Envelope envelope;
    double tempo, gate_beats, predelay_beats;
    double width, low_cut_hz, high_cut_hz;
    double duck_db, duck_release_ms, duck_threshold_db;
    double decay_s; ///< 0 leaves the time to the room and `stretch`
    double decay_low, decay_high, decay_low_hz, decay_high_hz;
    double threshold_db, key_hold_ms, key_release_ms, key_low_cut_hz, key_high_cut_hz;
    bool key_gates_output, freeze, spillover;
} ReverbSettings;

typedef struct Setting Setting;

typedef enum { ACTION_TAP, ACTION_PANIC, ACTION_AUDITION, ACTION_NEXT_PRESET, ACTION_PREVIOUS_PRESET } MidiAction;

typedef enum {
    MAPPING_NONE,
    MAPPING_KEY,    ///< the key follows the value
    MAPPING_TOGGLE, ///< a press flips the key
    MAPPING_PRESS,  ///< a press sets the action off
    MAPPING_EACH,   ///< so does a release
} MappingKind;

/// What a controller or a note does.
typedef struct {
    MappingKind kind;
    MidiAction action;
    const Setting *key; ///< of [reverb]
} MidiMapping;

typedef struct {
    uint32_t channel; ///< 1 to 16, or 0 for any
    MidiMapping controllers[MIDI_CONTROLLERS], notes[MIDI_NOTES];
} MidiSettings;

typedef struct {
    JackSettings jack;
    OscSettings osc;
    WebSettings web;
    PathSettings paths;
    EngineSettings engine;
    RoomSettings room;
    ReverbSettings reverb;
    MidiSettings midi;
} Settings;

typedef enum {
    SECTION_JACK,
    SECTION_OSC,
    SECTION_WEB,
    SECTION_PATHS,
    SECTION_ENGINE,
    SECTION_ROOM,
    SECTION_REVERB,
    SECTION_MIDI
} SectionId;
enum { SECTION_COUNT = SECTION_MIDI + 1 };

typedef enum {
    TYPE_NUMBER,   ///< double
    TYPE_WHOLE,    ///< uint32_t
    TYPE_SWITCH,   ///< bool
    TYPE_CHOICE,   ///< an enum
    TYPE_ENVELOPE, ///< Envelope
    TYPE_TEXT,     ///< char[TEXT_SIZE], like the next three
    TYPE_PATH,
    TYPE_ADDRESS,
    TYPE_NETWORKS,
} SettingType;

/// How a fader's travel from 0 to 1 is spread over the range.
typedef enum {
    TAPER_LINEAR,
    TAPER_LEVEL,  ///< like a mixing desk's: 0 dB at three quarters
    TAPER_LOG,    ///< equal ratios
    TAPER_SQUARE, ///< fine near 0
    TAPER_BEATS,  ///< steps through note lengths
    TAPER_TEMPO,  ///< 0 at the very bottom, then linear from MIN_TEMPO
    TAPER_DECAY,  ///< 0 at the very bottom, then equal ratios
    TAPER_METER,  ///< level with a meter beside it, but for the last few dB above the bottom
} Taper;

#define MIN_TEMPO 30.0

/// A word that stands for a value outside a setting's range.
typedef struct {
    const char *text; ///< NULL if there is none
    double value;
} Word;

enum { MAX_WORDS = 2 };

struct Setting {
    const char *key;
    SectionId section;
    SettingType type;
    size_t offset; ///< in Settings
    const char *initial;
    const char *help;
    double min, max;
    const char *unit; ///< NULL if it has none
    Taper taper;
    bool in_mix; ///< changing it needs no new patch
    Word words[MAX_WORDS];
    const char *const *choices; ///< up to a NULL
};

extern const Setting setting_table[];
extern const size_t setting_count;
extern const char *const section_names[SECTION_COUNT];

/// No table is longer than this.
enum { MAX_SETTINGS = 96 };

/// The setting with this key, in any letter case, or NULL.
const Setting *setting_find(const char *key);

/// The key that `misspelt` is most like.
const char *setting_nearest(const char *misspelt);

static inline void *setting_field(const Setting *setting, Settings *settings) {
    return (char *)settings + setting->offset;
}

static inline const void *setting_value(const Setting *setting, const Settings *settings) {
    return (const char *)settings + setting->offset;
}

/// Whether it is a [reverb] key with one number for its value, as a fader or a button has.
static inline bool setting_is_fader(const Setting *setting) {
    return setting->section == SECTION_REVERB && setting->type != TYPE_ENVELOPE;
}
