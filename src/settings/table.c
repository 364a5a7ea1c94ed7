#include "settings/settings.h"

#include "base/memory.h"

#include <strings.h>

const char *const section_names[SECTION_COUNT] = {"jack", "osc", "web", "paths", "engine", "room", "reverb", "midi"};

static const char *const forms[] = {"auto", "taps", "rendered", NULL};
static const char *const loudnesses[] = {"flat", "music", NULL};
static const char *const auto_on_off[] = {"auto", "on", "off", NULL};
static const char *const methods[] = {"refined", "paper", "fvn", NULL};
static const char *const assignments[] = {"auto", "greedy", "naive", "credit", "likeliest", NULL};
static const char *const layouts[] = {"auto", "mono", "stereo", "parallel", "true-stereo", "b-format", "ambix", NULL};

#define ROW(name, in, kind, field, start, about)                                                                       \
    .key = (name), .section = (in), .type = (kind), .offset = offsetof(Settings, field), .initial = (start),           \
    .help = (about)
#define JACK(name, field, start, about) ROW(name, SECTION_JACK, TYPE_TEXT, jack.field, start, about)
#define OSC(name, kind, field, start, about) ROW(name, SECTION_OSC, kind, osc.field, start, about)
#define ROOM(name, kind, field, start, about) ROW(name, SECTION_ROOM, kind, room.field, start, about)
#define FADER(name, field, start, about) ROW(name, SECTION_REVERB, TYPE_NUMBER, reverb.field, start, about)
#define SWITCH(name, field, about) ROW(name, SECTION_REVERB, TYPE_SWITCH, reverb.field, "off", about), .max = 1
#define RANGE(from, to, in) .min = (from), .max = (to), .unit = (in)
#define LEVEL RANGE(OFF_DB, 12, "dB"), .taper = TAPER_LEVEL

const Setting setting_table[] = {
    {JACK("name", name, "dvnd", "The JACK client's name.")},
    {JACK("server", server, "", "The JACK server's name; without one, JACK's default server.")},
    {JACK("inputs", inputs, "",
          "Ports to connect to in_l and in_r, in turn and comma-separated, now or whenever they appear. "
          "A single port feeds both, and a MIDI port goes to midi_in.")},
    {JACK("outputs", outputs, "", "Ports to connect out_l and out_r to, likewise. A single port gets both.")},
    {JACK("key_input", key_input, "", "A port to connect to key_in, for the keyed gate and the ducker to listen to.")},

    {OSC("listen", TYPE_ADDRESS, listen, "127.0.0.1",
         "The address to listen on. A tablet needs 0.0.0.0, or this machine's address on its network.")},
    {OSC("port", TYPE_WHOLE, port, "9000", "The UDP port to listen on."), RANGE(1, 65535, NULL)},
    {OSC("reply_port", TYPE_WHOLE, reply_port, "9001",
         "The port on a sender's host that gets feedback; 0 replies to the port that it sent from."),
     RANGE(0, 65535, NULL)},
    {OSC("allow", TYPE_NETWORKS, allow,
         "127.0.0.0/8, 10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, 169.254.0.0/16, ::1, fc00::/7, fe80::/10",
         "The addresses and networks that are obeyed, comma-separated.")},
    {OSC("time_tags", TYPE_SWITCH, time_tags, "on",
         "Wait for a bundle's date. Off obeys it at once, for a box whose clock is wrong."),
     .max = 1},

    {ROW("web_port", SECTION_WEB, TYPE_WHOLE, web.port, "auto",
         "The TCP port of the page and of OSCQuery, on listen and for allow. auto is the number of port."),
     RANGE(1, 65535, NULL), .words = {{"auto", WEB_PORT_AUTO}, {"off", WEB_PORT_OFF}}},
    {ROW("announce", SECTION_WEB, TYPE_SWITCH, web.announce, "on",
         "Announce the box by zeroconf, unless listen is loopback."),
     .max = 1},

    {ROW("rooms", SECTION_PATHS, TYPE_PATH, paths.rooms, "",
         "The folder that OSC may load rooms from. Without one it is the INI file's folder, or, with no INI file, "
         "dvnd/rooms in the XDG data folder.")},
    {ROW("presets", SECTION_PATHS, TYPE_PATH, paths.presets, "",
         "The folder that presets are saved in. Without one it is dvnd/presets in the XDG data folder.")},

    {ROW("form", SECTION_ENGINE, TYPE_CHOICE, engine.form, "auto",
         "How the model is played. auto is taps while a control moves and FFT partitions at rest; taps always plays "
         "the paper's structure; rendered never does."),
     .choices = forms},
    {ROW("loudness", SECTION_ENGINE, TYPE_CHOICE, engine.loudness, "flat",
         "How rooms are matched in level: by their mean gain from 100 Hz to 10 kHz, or by K-weighted pink noise."),
     .choices = loudnesses},
    {ROW("resume", SECTION_ENGINE, TYPE_SWITCH, engine.resume, "off",
         "Start with the sound that was playing last, unless the INI file has been edited since."),
     .max = 1},

    {ROOM("source", TYPE_PATH, source, BUILTIN_PREFIX "hall",
          "A sound file, a .dvn model, or builtin:hall, builtin:room, builtin:chamber, builtin:plate or "
          "builtin:dark-velvet.")},
    {ROOM("source_right", TYPE_PATH, source_right, "",
          "The second file of a pair, at the same rate: two mono files are stereo, and two stereo files true stereo.")},
    {ROOM("measured", TYPE_CHOICE, measured, "auto",
          "on plays the recording itself while no control needs the model; auto does so where a refined model fails "
          "its check; off never does. It needs no refit."),
     .choices = auto_on_off},
    {ROOM("start", TYPE_NUMBER, start_ms, "auto",
          "How far into the file the response begins. auto finds that, and leaves out a sweep's ghost; silence after a "
          "given time is heard as delay."),
     RANGE(0, 300000, "ms"), .words = {{"auto", START_AUTO}}},
    {ROOM("method", TYPE_CHOICE, method, "refined",
          "How a sound file is fitted: by our own method, by the paper's, or as filtered velvet noise."),
     .choices = methods},
    {ROOM("split", TYPE_NUMBER, split_ms, "80",
          "The time from the onset (the first sample within 20 dB of the peak) to the modelled tail. "
          "What comes before it is played as measured."),
     RANGE(1, 500, "ms")},
    {ROOM("filters", TYPE_WHOLE, filters, "auto",
          "Filters in each tail's dictionary: 8 or 16 for refined, as the room needs, and never more; "
          "10 for paper; one for each frame for fvn."),
     RANGE(1, 64, NULL), .words = {{"auto", 0}}},
    {ROOM("window", TYPE_NUMBER, window_ms, "auto",
          "The analysis window; frames are half of it apart. It is 10 ms for refined and 85 ms for the others."),
     RANGE(2, 500, "ms"), .words = {{"auto", 0}}},
    {ROOM("density_start", TYPE_NUMBER, density_start, "auto",
          "Pulses per second in each output at the start of the tail: 2000, or 2400 for refined."),
     RANGE(100, 8000, NULL), .words = {{"auto", 0}}},
    {ROOM("density_end", TYPE_NUMBER, density_end, "auto",
          "The same at its end: 500, or 600 for refined, which gets there as the treble dies."),
     RANGE(100, 8000, NULL), .words = {{"auto", 0}}},
    {ROOM("assignment", TYPE_CHOICE, assignment, "auto",
          "How pulses get their filters. greedy (the default for paper) and naive are the paper's; credit (for "
          "refined) keeps each filter's share exact; likeliest (for fvn) switches from frame to frame."),
     .choices = assignments},
    {ROOM("seed", TYPE_WHOLE, seed, "1", "Picks the pulses. The same file, settings and seed give the same sound."),
     RANGE(0, 2147483647, NULL)},
    {ROOM("denoise", TYPE_SWITCH, denoise, "on",
          "Take out the recording's noise floor and a sweep's late distortion, carry each band's decay on, and then "
          "end."),
     .max = 1},
    {ROOM("layout", TYPE_CHOICE, layout, "auto",
          "What a sound file's channels are. stereo is one source heard by two microphones; parallel keeps the two "
          "sides apart; true-stereo is LL, LR, RL, RR; b-format is W, X, Y, Z; ambix is W, Y, Z, X. For a surround "
          "file, stereo takes the front pair. Inputs in opposite phase cancel, but for parallel and true-stereo."),
     .choices = layouts},

    {FADER("dry", dry_db, "0", "The level of the input in the output; -90 is off, as on an effect send."), LEVEL,
     .in_mix = true},
    {FADER("wet", wet_db, "-12", "The level of the reverb. At 0 any room is as loud as its input."), LEVEL,
     .in_mix = true},
    {FADER("direct", direct_db, "-90",
           "The level of the file's own direct sound, which would comb with dry. A cabinet or a swell has none."),
     LEVEL},
    {FADER("early", early_db, "0", "The level of the reflections before the split."), LEVEL},
    {FADER("late", late_db, "0", "The level of the tail."), LEVEL},
    {FADER("predelay", predelay_ms, "0", "Delays the whole reverb."), RANGE(0, 500, "ms"), .taper = TAPER_SQUARE},
    {FADER("stretch", stretch, "1", "Scales the tail's length and keeps its colour. What would pass 30 s fades out."),
     RANGE(0.25, 4, NULL), .taper = TAPER_LOG},
    {FADER("alpha", alpha, "1", "How fast the tail darkens: 0 freezes its colour, 1 is as measured, 2 twice as fast."),
     RANGE(0, 2, NULL)},
    {SWITCH("reverse_filters", reverse_filters, "Turns the colour round, from dark to bright, and keeps the decay.")},
    {SWITCH("reverse_decay", reverse_decay,
            "Turns round what the gate leaves, so that it swells and ends in the early part.")},
    {SWITCH("gate", gate, "Cuts the reverb off at gate_time.")},
    {FADER("gate_time", gate_ms, "300", "The time from the onset until the gate starts to close."),
     RANGE(20, 4000, "ms"), .taper = TAPER_LOG},
    {FADER("gate_release", gate_release_ms, "10", "How long the gate takes to close."), RANGE(0, 1000, "ms"),
     .taper = TAPER_SQUARE},
    {FADER("flatten", flatten, "0",
           "0 keeps the room's decay, 1 makes it a dense and level burst up to the gate, 2 makes it rise."),
     RANGE(0, 2, NULL)},
    {ROW("envelope", SECTION_REVERB, TYPE_ENVELOPE, reverb.envelope, "none",
         "Up to 32 breakpoints, ms dB ms dB ..., applied on top of all else: 0 to 30000 ms from the onset, "
         "-90 to 24 dB.")},
    {FADER("tempo", tempo, "120", "Sets the length of a beat; 0 follows JACK transport."), RANGE(0, 300, "bpm"),
     .taper = TAPER_TEMPO},
    {FADER("gate_beats", gate_beats, "0", "Above 0, the gate time in beats, in place of gate_time."),
     RANGE(0, 8, "beats"), .taper = TAPER_BEATS},
    {FADER("predelay_beats", predelay_beats, "0", "Above 0, the pre-delay in beats, in place of predelay."),
     RANGE(0, 2, "beats"), .taper = TAPER_BEATS},
    {FADER("width", width, "1", "The reverb's stereo width: 0 is mono, 1 as measured."), RANGE(0, 2, NULL),
     .in_mix = true},
    {FADER("low_cut", low_cut_hz, "20", "Thins the reverb by 12 dB an octave below this; 20 is off."),
     RANGE(20, 2000, "Hz"), .taper = TAPER_LOG},
    {FADER("high_cut", high_cut_hz, "20000", "Dulls the reverb by 12 dB an octave above this; 20000 is off."),
     RANGE(200, 20000, "Hz"), .taper = TAPER_LOG},
    {FADER("duck", duck_db, "0",
           "How far playing pushes the reverb down. Peaks above duck_threshold push it all the way."),
     RANGE(0, 60, "dB"), .taper = TAPER_SQUARE, .in_mix = true},
    {FADER("duck_release", duck_release_ms, "200", "How long the reverb takes to come back up."), RANGE(10, 4000, "ms"),
     .taper = TAPER_LOG, .in_mix = true},
    {SWITCH("bypass", bypass, "Stops feeding the reverb; the tail rings out."), .in_mix = true},
    {ROW("spillover", SECTION_REVERB, TYPE_SWITCH, reverb.spillover, "on",
         "A recall or a new room lets the old sound ring out."),
     .max = 1, .in_mix = true},
    {FADER("decay", decay_s, "room",
           "The reverberation time (T20, the mean of 500 Hz and 1 kHz), in place of stretch. room, or 0, "
           "leaves it to the room."),
     RANGE(0.1, 30, "s"), .taper = TAPER_DECAY, .words = {{"room", 0}}},
    {FADER("decay_low", decay_low, "1",
           "Multiplies the reverberation time below decay_low_hz, and keeps the level at the start."),
     RANGE(0.25, 4, NULL), .taper = TAPER_LOG},
    {FADER("decay_high", decay_high, "1", "Multiplies the reverberation time above decay_high_hz, likewise."),
     RANGE(0.25, 4, NULL), .taper = TAPER_LOG},
    {FADER("decay_low_hz", decay_low_hz, "250", "The crossover of decay_low."), RANGE(62.5, 1000, "Hz"),
     .taper = TAPER_LOG},
    {FADER("decay_high_hz", decay_high_hz, "4000", "The crossover of decay_high."), RANGE(1000, 16000, "Hz"),
     .taper = TAPER_LOG},
    {FADER("threshold", threshold_db, "-90",
           "The key's peak level that opens the keyed gate; -90 is off. The key is key_in while that is connected, or "
           "else the input."),
     RANGE(OFF_DB, 0, "dB"), .taper = TAPER_METER, .in_mix = true},
    {FADER("key_hold", key_hold_ms, "50", "The time from the key's fall until the keyed gate starts to close."),
     RANGE(0, 2000, "ms"), .taper = TAPER_SQUARE, .in_mix = true},
    {FADER("key_release", key_release_ms, "20", "How long the keyed gate takes to close."), RANGE(5, 2000, "ms"),
     .taper = TAPER_LOG, .in_mix = true},
    {SWITCH("key_gates_output", key_gates_output, "Off gates what enters the reverb; on gates what leaves it."),
     .in_mix = true},
    {FADER("key_low_cut", key_low_cut_hz, "20", "Thins the key alone below this; 20 is off."), RANGE(20, 8000, "Hz"),
     .taper = TAPER_LOG, .in_mix = true},
    {FADER("key_high_cut", key_high_cut_hz, "20000", "Dulls the key alone above this; 20000 is off."),
     RANGE(100, 20000, "Hz"), .taper = TAPER_LOG, .in_mix = true},
    {FADER("duck_threshold", duck_threshold_db, "-30",
           "The key's peak level that ducks the reverb fully. Ducking sets in 20 dB lower."),
     RANGE(-60, 0, "dB"), .in_mix = true},
    {SWITCH("freeze", freeze, "Holds the sound for as long as it is on. No preset stores it."), .in_mix = true},

    {ROW("channel", SECTION_MIDI, TYPE_WHOLE, midi.channel, "any", "The MIDI channel to obey."), RANGE(1, 16, NULL),
     .words = {{"any", 0}}},
};

const size_t setting_count = COUNT(setting_table);

_Static_assert(COUNT(setting_table) <= MAX_SETTINGS, "raise MAX_SETTINGS");
_Static_assert(sizeof(Method) == sizeof(uint32_t), "choices are read and written as uint32_t");

const Setting *setting_find(const char *key) {
    for (size_t i = 0; i < setting_count; i++)
        if (strcasecmp(setting_table[i].key, key) == 0)
            return &setting_table[i];
    return NULL;
}

const char *setting_nearest(const char *misspelt) {
    const char *nearest = setting_table[0].key;
    for (size_t i = 1; i < setting_count; i++)
        if (text_distance(misspelt, setting_table[i].key) < text_distance(misspelt, nearest))
            nearest = setting_table[i].key;
    return nearest;
}
