// Locked memory and realtime priority. Without them dvnd warns once, with the remedy, and plays on.
#pragma once

#include <sys/types.h>

/// The engine's pages are touched in any case.
void privileges_lock_memory(void);

/// Looks at the audio thread, unless `thread` is 0. Only one thread may call this.
void privileges_check_priority(pid_t thread);
