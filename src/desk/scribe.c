#include "desk/scribe.h"

#include "base/log.h"
#include "base/memory.h"
#include "base/path.h"
#include "settings/preset.h"

#include <stdlib.h>
#include <string.h>

static void write_preset(void *context, Job *job) {
    (void)context;
    Save *save = (Save *)job;
    char folder[TEXT_SIZE];
    path_folder(folder, save->path);
    save->failed = !path_make_folders(folder, &save->error) || !preset_write(save->path, &save->settings, &save->error);
    if (!save->failed)
        log_line(LOG_AS_INFO, "saved the preset \"%s\"", save->name);
}

Scribe *scribe_new(Wakeup done) {
    return worker_new("dvnd-scribe", write_preset, NULL, done);
}

static void discard(Job *job) {
    Save *save = (Save *)job;
    if (save->failed)
        log_line(LOG_AS_WARNING, "%s", save->error.text);
    free(save);
}

void scribe_free(Scribe *scribe) {
    worker_free(scribe, discard);
}

typedef struct {
    uint64_t last_number;
    size_t count;
} Tally;

static void count_save(void *context, Job *job) {
    Tally *tally = context;
    tally->count += ((const Save *)job)->ticket.number <= tally->last_number;
}

static size_t count_up_to(Scribe *scribe, uint64_t number) {
    Tally tally = {number, 0};
    worker_visit(scribe, count_save, &tally);
    return tally.count;
}

bool scribe_write(Scribe *scribe, const Save *save, Error *error) {
    if (count_up_to(scribe, UINT64_MAX) >= MAX_UNWRITTEN)
        return FAIL(error, "\"%s\" is not saved: %d presets are waiting for the disk", save->name, MAX_UNWRITTEN);
    worker_give(scribe, &CLONE(Save, save, 1)->job);
    return true;
}

Save *scribe_take(Scribe *scribe) {
    return (Save *)worker_take(scribe);
}

bool scribe_holds(Scribe *scribe, uint64_t number) {
    return count_up_to(scribe, number) > 0;
}

typedef struct {
    const char *path;
    Settings *settings;
    bool found;
} Recall;

static void recall_save(void *context, Job *job) {
    Recall *recall = context;
    const Save *save = (const Save *)job;
    if (strcmp(save->path, recall->path) == 0) {
        preset_recall(&save->settings, recall->settings);
        recall->found = true;
    }
}

bool scribe_recall(Scribe *scribe, const char *path, Settings *settings) {
    Recall recall = {path, settings, false};
    worker_visit(scribe, recall_save, &recall);
    return recall.found;
}

static void list_save(void *context, Job *job) {
    listing_add(context, ((const Save *)job)->name);
}

void scribe_list(Scribe *scribe, Listing *listing) {
    worker_visit(scribe, list_save, listing);
}
