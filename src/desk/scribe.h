// Writes presets on a thread of its own, so that not even a recall waits for a slow card. Until a preset is on the
// disk, it can be found here. Any thread may call these.
#pragma once

#include "base/worker.h"
#include "desk/listing.h"
#include "settings/settings.h"

enum { MAX_UNWRITTEN = 128 };

/// Which request something answers, and who made it.
typedef struct {
    uint64_t number; ///< counted from 1
    const void *asker;
} Ticket;

typedef struct {
    Job job;
    Ticket ticket;
    char name[LISTED_NAME_SIZE], path[TEXT_SIZE];
    Settings settings;
    bool failed; ///< this and the error are set once it is done
    Error error;
} Save;

typedef Worker Scribe;

/// `done` rings when scribe_take() has something.
Scribe *scribe_new(Wakeup done);

/// Waits until all is written.
void scribe_free(Scribe *scribe);

/// Starts on a copy of `save`. Fails if too many are waiting.
bool scribe_write(Scribe *scribe, const Save *save, Error *error);

/// The oldest save that has ended, well or badly, for the caller to free; or NULL.
Save *scribe_take(Scribe *scribe);

/// Whether a save with a ticket up to `number` has yet to be taken.
bool scribe_holds(Scribe *scribe, uint64_t number);

/// Recalls the newest preset that is on its way to `path`. Returns whether there is one.
bool scribe_recall(Scribe *scribe, const char *path, Settings *settings);

/// Adds the names of those on their way.
void scribe_list(Scribe *scribe, Listing *listing);
