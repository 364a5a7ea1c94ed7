#include "settings/value.h"

#include "base/memory.h"
#include "settings/network.h"
#include "settings/number.h"

#include <math.h>
#include <string.h>
#include <strings.h>

static const double ENVELOPE_MAX_MS = 30000, ENVELOPE_MAX_DB = 24;

static bool is_text(const Setting *setting) {
    return setting->type >= TYPE_TEXT;
}

double setting_get(const Setting *setting, const Settings *settings) {
    const void *field = setting_value(setting, settings);
    if (setting->type == TYPE_NUMBER)
        return *(const double *)field;
    if (setting->type == TYPE_SWITCH)
        return *(const bool *)field;
    return *(const uint32_t *)field;
}

static size_t choice_count(const Setting *setting) {
    size_t count = 0;
    while (setting->choices[count])
        count++;
    return count;
}

/// The word that stands for `value`, or NULL.
static const char *word_for(const Setting *setting, double value) {
    for (size_t i = 0; i < MAX_WORDS && setting->words[i].text; i++)
        if (setting->words[i].value == value)
            return setting->words[i].text;
    return NULL;
}

void setting_set(const Setting *setting, Settings *settings, double value) {
    const double max = setting->type == TYPE_CHOICE ? (double)choice_count(setting) - 1 : setting->max;
    if (!word_for(setting, value))
        value = fmax(setting->min, fmin(value, max));
    void *field = setting_field(setting, settings);
    if (setting->type == TYPE_NUMBER)
        *(double *)field = value;
    else if (setting->type == TYPE_SWITCH)
        *(bool *)field = value >= 0.5;
    else
        *(uint32_t *)field = (uint32_t)lround(value);
}

bool envelope_set(Envelope *envelope, const double *numbers, size_t count, Error *error) {
    if (count % 2 != 0 || count / 2 > MAX_BREAKPOINTS)
        return FAIL(error, "needs pairs of ms and dB, at most %d of them", MAX_BREAKPOINTS);
    Envelope made = {.count = count / 2};
    for (size_t i = 0; i < made.count; i++) {
        made.ms[i] = numbers[2 * i];
        made.db[i] = numbers[2 * i + 1];
        if (!(made.ms[i] >= (i ? made.ms[i - 1] : 0) && made.ms[i] <= ENVELOPE_MAX_MS))
            return FAIL(error, "times must rise from 0 to at most %g ms, and %g does not", ENVELOPE_MAX_MS, made.ms[i]);
        if (!(made.db[i] >= OFF_DB && made.db[i] <= ENVELOPE_MAX_DB))
            return FAIL(error, "%g is not a level from %g to %g dB", made.db[i], OFF_DB, ENVELOPE_MAX_DB);
    }
    *envelope = made;
    return true;
}

/// Where `word` stands in a list that ends with NULL, in any letter case; -1 if it does not.
static int find_word(const char *word, const char *const *list) {
    for (int i = 0; list[i]; i++)
        if (strcasecmp(word, list[i]) == 0)
            return i;
    return -1;
}

static bool parse_envelope(const char *text, Envelope *envelope, Error *error) {
    double numbers[2 * MAX_BREAKPOINTS + 1];
    size_t count = 0;
    // With spaces between the numbers, "0,5" has a decimal comma; without any, commas part them.
    const bool comma = strpbrk(text, " \t") != NULL;
    const bool none = find_word(text, (const char *[]){"none", "off", NULL}) >= 0;
    for (const char *rest = none ? "" : text; *rest && count < COUNT(numbers); count++) {
        if (!number_read(&rest, comma, &numbers[count]))
            return FAIL(error, "\"%s\" is not a list of numbers, ms dB ms dB ...", text);
        rest += strspn(rest, " \t");
        if (strncasecmp(rest, count % 2 ? "dB" : "ms", 2) == 0)
            rest += 2;
        rest += strspn(rest, " \t,");
    }
    return envelope_set(envelope, numbers, count, error);
}

static bool parse_text(const Setting *setting, const char *text, char *field, Error *error) {
    NetworkList networks;
    Address address;
    if (strlen(text) >= TEXT_SIZE)
        return FAIL(error, "is longer than %d bytes", TEXT_SIZE - 1);
    if (setting->type == TYPE_NETWORKS && !networks_parse(text, &networks, error))
        return false;
    if (setting->type == TYPE_ADDRESS && !address_parse(text, &address))
        return FAIL(error, "\"%s\" is not an address such as 127.0.0.1, 0.0.0.0 or ::1", text);
    if (*text == '\0' && *setting->initial != '\0')
        return FAIL(error, "cannot be empty");
    text_copy(field, TEXT_SIZE, text);
    if (setting->type == TYPE_PATH && strncasecmp(text, BUILTIN_PREFIX, strlen(BUILTIN_PREFIX)) == 0)
        memcpy(field, BUILTIN_PREFIX, sizeof BUILTIN_PREFIX - 1);
    return true;
}

static bool refuse(const Setting *setting, const char *text, Error *error) {
    char range[VALUE_SIZE];
    setting_describe_range(setting, range);
    return FAIL(error, "takes %s, not \"%s\"", range, text);
}

static bool parse_scalar(const Setting *setting, const char *text, double *value, Error *error) {
    static const char *const off_and_on[] = {"off", "on", "no", "yes", "false", "true", "0", "1", NULL};
    if (setting->type == TYPE_SWITCH || setting->type == TYPE_CHOICE) {
        const int found = find_word(text, setting->choices ? setting->choices : off_and_on);
        *value = setting->choices ? found : found % 2;
        return found >= 0 || refuse(setting, text, error);
    }
    for (const Word *word = setting->words; word < setting->words + MAX_WORDS && word->text; word++)
        if (strcasecmp(text, word->text) == 0) {
            *value = word->value;
            return true;
        }
    if (setting->min == OFF_DB && find_word(text, (const char *[]){"off", "-inf", NULL}) >= 0) {
        *value = OFF_DB;
        return true;
    }
    if (!number_parse(text, setting->unit, value, error))
        return false;
    const bool fits = (*value >= setting->min && *value <= setting->max) || (*value == 0 && word_for(setting, 0));
    return (fits && (setting->type == TYPE_NUMBER || *value == floor(*value))) || refuse(setting, text, error);
}

static bool parse(const Setting *setting, const char *text, Settings *settings, Error *error) {
    if (setting->type == TYPE_ENVELOPE)
        return parse_envelope(text, setting_field(setting, settings), error);
    if (is_text(setting))
        return parse_text(setting, text, setting_field(setting, settings), error);
    double value = 0;
    if (!parse_scalar(setting, text, &value, error))
        return false;
    setting_set(setting, settings, value);
    return true;
}

bool setting_parse(const Setting *setting, const char *text, Settings *settings, Error *error) {
    if (parse(setting, text, settings, error))
        return true;
    error_locate(error, "%s", setting->key);
    return false;
}

void settings_init(Settings *settings) {
    memset(settings, 0, sizeof *settings);
    Error never;
    for (size_t i = 0; i < setting_count; i++)
        setting_parse(&setting_table[i], setting_table[i].initial, settings, &never);
}

static void format_envelope(const Envelope *envelope, char *out) {
    text_copy(out, VALUE_SIZE, envelope->count ? "" : "none");
    for (size_t i = 0; i < envelope->count; i++)
        text_append(out, VALUE_SIZE, "%s%.7g %.7g", i ? " " : "", envelope->ms[i], envelope->db[i]);
}

void setting_format(const Setting *setting, const Settings *settings, char out[VALUE_SIZE]) {
    if (setting->type == TYPE_ENVELOPE)
        format_envelope(setting_value(setting, settings), out);
    else if (is_text(setting))
        text_copy(out, VALUE_SIZE, setting_value(setting, settings));
    else if (setting->type == TYPE_SWITCH)
        text_copy(out, VALUE_SIZE, setting_get(setting, settings) > 0 ? "on" : "off");
    else if (setting->type == TYPE_CHOICE)
        text_copy(out, VALUE_SIZE, setting->choices[(size_t)setting_get(setting, settings)]);
    else if (word_for(setting, setting_get(setting, settings)))
        text_copy(out, VALUE_SIZE, word_for(setting, setting_get(setting, settings)));
    else
        number_format(setting_get(setting, settings), out, VALUE_SIZE);
}

static bool has_unit(const Setting *setting, const char *unit) {
    return setting->unit && strcmp(setting->unit, unit) == 0;
}

static bool means_off(const Setting *setting, double value) {
    if (has_unit(setting, "Hz"))
        return value == 20 || value == 20000;
    return value == setting->min && (value == OFF_DB || value == 0) &&
           (has_unit(setting, "dB") || has_unit(setting, "beats"));
}

void setting_label(const Setting *setting, const Settings *settings, char out[VALUE_SIZE]) {
    if (setting->type != TYPE_NUMBER || setting->section != SECTION_REVERB) {
        setting_format(setting, settings, out);
        return;
    }
    const double value = setting_get(setting, settings);
    if (means_off(setting, value))
        text_copy(out, VALUE_SIZE, "off");
    else if (word_for(setting, value))
        text_copy(out, VALUE_SIZE, word_for(setting, value));
    else if (has_unit(setting, "s") && value < 0.995)
        text_format(out, VALUE_SIZE, "%.2f s", value);
    else if (has_unit(setting, "bpm") && value == 0)
        text_copy(out, VALUE_SIZE, "transport");
    else if (has_unit(setting, "Hz") && value >= 999.5)
        text_format(out, VALUE_SIZE, "%.1f kHz", value / 1000);
    else if (has_unit(setting, "Hz") || has_unit(setting, "ms"))
        text_format(out, VALUE_SIZE, "%.0f %s", value, setting->unit);
    else if (has_unit(setting, "beats"))
        text_format(out, VALUE_SIZE, "%.3g beat%s", value, value > 1 ? "s" : "");
    else if (setting->unit)
        text_format(out, VALUE_SIZE, "%.1f %s", fabs(value) < 0.05 ? 0 : value, setting->unit);
    else
        text_format(out, VALUE_SIZE, "%.2f", value);
}

void setting_describe_range(const Setting *setting, char out[VALUE_SIZE]) {
    text_copy(out, VALUE_SIZE, setting->type == TYPE_SWITCH ? "on or off" : "");
    for (size_t i = 0; setting->choices && setting->choices[i]; i++)
        text_append(out, VALUE_SIZE, "%s%s", i == 0 ? "" : (setting->choices[i + 1] ? ", " : " or "),
                    setting->choices[i]);
    if (setting->type == TYPE_NUMBER || setting->type == TYPE_WHOLE)
        text_format(out, VALUE_SIZE, "%s%.10g to %.10g", setting->type == TYPE_WHOLE ? "a whole number from " : "",
                    setting->min, setting->max);
    if (setting->unit)
        text_append(out, VALUE_SIZE, " %s", setting->unit);
    for (size_t i = 0; i < MAX_WORDS && setting->words[i].text; i++)
        text_append(out, VALUE_SIZE, ", or %s", setting->words[i].text);
}

bool setting_equal(const Setting *setting, const Settings *a, const Settings *b) {
    if (is_text(setting))
        return strcmp(setting_value(setting, a), setting_value(setting, b)) == 0;
    if (setting->type != TYPE_ENVELOPE)
        return setting_get(setting, a) == setting_get(setting, b);
    const Envelope *x = setting_value(setting, a), *y = setting_value(setting, b);
    bool equal = x->count == y->count;
    for (size_t i = 0; equal && i < x->count; i++)
        equal = x->ms[i] == y->ms[i] && x->db[i] == y->db[i];
    return equal;
}

void setting_copy(const Setting *setting, Settings *to, const Settings *from) {
    if (is_text(setting))
        memmove(setting_field(setting, to), setting_value(setting, from), TEXT_SIZE);
    else if (setting->type == TYPE_ENVELOPE)
        memmove(setting_field(setting, to), setting_value(setting, from), sizeof(Envelope));
    else
        setting_set(setting, to, setting_get(setting, from));
}

bool section_equal(SectionId section, const Settings *a, const Settings *b) {
    for (size_t i = 0; i < setting_count; i++)
        if (setting_table[i].section == section && !setting_equal(&setting_table[i], a, b))
            return false;
    return true;
}
