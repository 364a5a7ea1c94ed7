// Between a fader's travel, from 0 to 1, and a setting's own unit.
#pragma once

#include "settings/settings.h"

double taper_to_value(const Setting *setting, double travel);

double taper_to_travel(const Setting *setting, double value);
