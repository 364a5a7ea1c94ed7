// Settings' values, to and from text and numbers.
#pragma once

#include "settings/settings.h"

/// Room for any value as text.
enum { VALUE_SIZE = 2 * TEXT_SIZE };

/// All the defaults. The two folders are left empty: see settings_load().
void settings_init(Settings *settings);

/// Reads a value as people write it. On failure nothing changes, and `error` names the key and what it takes.
bool setting_parse(const Setting *setting, const char *text, Settings *settings, Error *error);

/// Writes text that setting_parse() reads back as the same value.
void setting_format(const Setting *setting, const Settings *settings, char out[VALUE_SIZE]);

/// Writes a short label for a control surface, such as "320 ms".
void setting_label(const Setting *setting, const Settings *settings, char out[VALUE_SIZE]);

/// Says what values a setting takes, such as "20 to 4000 ms".
void setting_describe_range(const Setting *setting, char out[VALUE_SIZE]);

/// The value of a number, a whole number, a switch or a choice.
double setting_get(const Setting *setting, const Settings *settings);

/// Sets one of those to the nearest value that it can take.
void setting_set(const Setting *setting, Settings *settings, double value);

bool setting_equal(const Setting *setting, const Settings *a, const Settings *b);

void setting_copy(const Setting *setting, Settings *to, const Settings *from);

/// Whether two sets agree on every key of one section.
bool section_equal(SectionId section, const Settings *a, const Settings *b);

/// Takes `count` numbers as breakpoints. On failure nothing changes.
bool envelope_set(Envelope *envelope, const double *numbers, size_t count, Error *error);
