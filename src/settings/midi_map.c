#include "settings/midi_map.h"

#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char *const action_names[] = {
    [ACTION_TAP] = "tap",
    [ACTION_PANIC] = "panic",
    [ACTION_AUDITION] = "audition",
    [ACTION_NEXT_PRESET] = "next_preset",
    [ACTION_PREVIOUS_PRESET] = "previous_preset",
};

/// What follows `start`, in any letter case, or NULL.
static const char *after(const char *text, const char *start) {
    return strncasecmp(text, start, strlen(start)) == 0 ? text + strlen(start) : NULL;
}

static const char *digits_of(const char *name) {
    const char *digits = after(name, "cc") ? after(name, "cc") : after(name, "note");
    return digits && *digits && digits[strspn(digits, "0123456789")] == '\0' ? digits : NULL;
}

bool midi_map_is_key(const char *name) {
    return digits_of(name) != NULL;
}

bool midi_map_find(const char *name, size_t *source, Error *error) {
    const size_t number = strtoul(digits_of(name), NULL, 10);
    if (after(name, "cc")) {
        *source = number;
        return number < MIDI_CONTROLLERS || FAIL(error, "%s: controllers end at cc%d", name, MIDI_CONTROLLERS - 1);
    }
    *source = MIDI_CONTROLLERS + number;
    return number < MIDI_NOTES || FAIL(error, "%s: notes end at note%d", name, MIDI_NOTES - 1);
}

/// Moves past `word` and the space after it, if the text starts so.
static bool skip_word(const char **text, const char *word) {
    const char *rest = after(*text, word);
    const size_t space = rest ? strspn(rest, " \t") : 0;
    *text = space > 0 ? rest + space : *text;
    return space > 0;
}

static const char *nearest_target(const char *misspelt) {
    const char *nearest = setting_nearest(misspelt);
    for (size_t i = 0; i < COUNT(action_names); i++)
        if (text_distance(misspelt, action_names[i]) < text_distance(misspelt, nearest))
            nearest = action_names[i];
    return nearest;
}

static bool parse_mapping(const char *text, MidiMapping *mapping, Error *error) {
    *mapping = (MidiMapping){MAPPING_NONE};
    if (strcasecmp(text, "none") == 0)
        return true;
    const bool toggles = skip_word(&text, "toggle"), each = !toggles && skip_word(&text, "each");
    for (size_t i = 0; i < COUNT(action_names); i++)
        if (strcasecmp(text, action_names[i]) == 0) {
            *mapping = (MidiMapping){each ? MAPPING_EACH : MAPPING_PRESS, .action = (MidiAction)i};
            return !toggles ||
                   FAIL(error, "toggle is for switches; write \"%s\", or \"each %s\" for a latching pedal", text, text);
        }
    const Setting *key = setting_find(text);
    if (strcasecmp(text, "toggle") == 0 || strcasecmp(text, "each") == 0)
        return FAIL(error, "a word is missing, as in \"toggle freeze\" or \"each tap\"");
    if (!key)
        return FAIL(error, "no key \"%s\"; did you mean \"%s\"?", text, nearest_target(text));
    if (!setting_is_fader(key))
        return FAIL(error, "MIDI cannot set %s, only the numbers and switches of [reverb]", text);
    if (each)
        return FAIL(error, "each is for actions such as tap; a latching pedal sets a key with just \"%s\"", text);
    if (toggles && key->type != TYPE_SWITCH)
        return FAIL(error, "toggle is for switches, and %s is a number", text);
    *mapping = (MidiMapping){toggles ? MAPPING_TOGGLE : MAPPING_KEY, .key = key};
    return true;
}

bool midi_map_set(MidiSettings *midi, size_t source, const char *text, Error *error) {
    const bool is_note = source >= MIDI_CONTROLLERS;
    const size_t number = is_note ? source - MIDI_CONTROLLERS : source;
    MidiMapping mapping;
    if (!parse_mapping(text, &mapping, error)) {
        error_locate(error, "%s%zu", is_note ? "note" : "cc", number);
        return false;
    }
    (is_note ? midi->notes : midi->controllers)[number] = mapping;
    return true;
}
