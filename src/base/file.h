// Reading files without hanging, and writing them without ever leaving half of one.
#pragma once

#include "base/error.h"

#include <stdint.h>

/// Opens a regular file for reading. Returns -1 for anything else, such as a folder, a FIFO or a device.
int file_open(const char *path, Error *error);

/// All of a regular file of at most `limit` bytes, with a zero after it. The caller frees it. NULL on failure.
uint8_t *file_read(const char *path, size_t limit, size_t *size, Error *error);

/// A file being written under a hidden name, next to the one that it will replace.
typedef struct {
    int descriptor;
    char path[TEXT_SIZE];
    char temporary[TEXT_SIZE + 32];
} Draft;

bool draft_open(Draft *draft, const char *path, Error *error);

/// Flushes the draft to disk and renames it into place. On failure the old file is as it was.
bool draft_commit(Draft *draft, Error *error);

void draft_discard(Draft *draft);

/// Removes the drafts in `folder` whose writers were killed.
void drafts_sweep(const char *folder);

/// Replaces `path` with `bytes` by way of a draft.
bool file_write(const char *path, const void *bytes, size_t size, Error *error);
