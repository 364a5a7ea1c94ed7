// The daemon, from start to stop.
#pragma once

#include "settings/ini.h"

/// Plays until SIGINT or SIGTERM. SIGHUP reads `source` again. Returns false only if it could not start.
bool daemon_run(const SettingsSource *source, const Settings *settings, Error *error);
