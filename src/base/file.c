#include "base/file.h"

#include "base/memory.h"
#include "base/path.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char DRAFT_PREFIX[] = ".dvnd-", DRAFT_SUFFIX[] = ".part";

static bool check_regular(const char *path, const struct stat *status, Error *error) {
    return S_ISREG(status->st_mode) ||
           FAIL(error, "%s: is %s, not a file", path, S_ISDIR(status->st_mode) ? "a folder" : "a pipe or a device");
}

int file_open(const char *path, Error *error) {
    // Look first, as merely opening some devices has effects; look again, as the name may have been swapped since.
    struct stat status;
    if (stat(path, &status) == 0 && !check_regular(path, &status, error))
        return -1;
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (descriptor < 0) {
        error_set(error, "%s: %s", path, strerror(errno));
        return -1;
    }
    if (fstat(descriptor, &status) == 0 && !check_regular(path, &status, error)) {
        close(descriptor);
        return -1;
    }
    return descriptor;
}

uint8_t *file_read(const char *path, size_t limit, size_t *size, Error *error) {
    const int descriptor = file_open(path, error);
    if (descriptor < 0)
        return NULL;
    const off_t length = lseek(descriptor, 0, SEEK_END);
    uint8_t *bytes = NULL;
    if (length < 0 || (size_t)length > limit) {
        error_set(error, "%s: too large for a file of its kind (the limit is %zu kB)", path, limit / 1024);
    } else {
        *size = (size_t)length;
        bytes = NEW(uint8_t, *size + 1);
        const ssize_t got = pread(descriptor, bytes, *size, 0);
        if (got != length) {
            error_set(error, "%s: %s", path, got < 0 ? strerror(errno) : "changed while it was read");
            free(bytes);
            bytes = NULL;
        }
    }
    close(descriptor);
    return bytes;
}

static bool cannot_write(const char *path, int cause, Error *error) {
    return FAIL(error, "cannot write %s: %s", path, strerror(cause));
}

bool draft_open(Draft *draft, const char *path, Error *error) {
    struct stat old;
    const bool replaces = stat(path, &old) == 0;
    if (replaces && !check_regular(path, &old, error))
        return false;
    if (!text_copy(draft->path, sizeof draft->path, path))
        return cannot_write(path, ENAMETOOLONG, error);
    char folder[TEXT_SIZE];
    path_folder(folder, path);
    text_format(draft->temporary, sizeof draft->temporary, "%s/%s%d%s", folder, DRAFT_PREFIX, gettid(), DRAFT_SUFFIX);
    unlink(draft->temporary); // only a killed writer that had our thread's number can have left it
    draft->descriptor = open(draft->temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (draft->descriptor < 0)
        return cannot_write(path, errno, error);
    if (replaces)
        fchmod(draft->descriptor, old.st_mode & 0777);
    return true;
}

void draft_discard(Draft *draft) {
    close(draft->descriptor);
    unlink(draft->temporary);
}

static bool abandon(Draft *draft, Error *error) {
    const int cause = errno;
    draft_discard(draft);
    return cannot_write(draft->path, cause, error);
}

/// Without this, a power cut could undo a rename for half a minute after it.
static void flush_folder_of(const char *path) {
    char folder[TEXT_SIZE];
    path_folder(folder, path);
    const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
}

bool draft_commit(Draft *draft, Error *error) {
    if (fsync(draft->descriptor) != 0 || rename(draft->temporary, draft->path) != 0)
        return abandon(draft, error);
    close(draft->descriptor);
    flush_folder_of(draft->path);
    return true;
}

void drafts_sweep(const char *folder) {
    DIR *entries = opendir(folder);
    if (!entries)
        return;
    for (const struct dirent *entry = NULL; (entry = readdir(entries));) {
        const char *digits = text_after(entry->d_name, DRAFT_PREFIX);
        char *end = NULL;
        const pid_t writer = digits ? (pid_t)strtol(digits, &end, 10) : 0;
        if (writer > 0 && strcmp(end, DRAFT_SUFFIX) == 0 && kill(writer, 0) != 0 && errno == ESRCH)
            unlinkat(dirfd(entries), entry->d_name, 0);
    }
    closedir(entries);
}

bool file_write(const char *path, const void *bytes, size_t size, Error *error) {
    Draft draft;
    if (!draft_open(&draft, path, error))
        return false;
    for (size_t done = 0; done < size;) {
        const ssize_t written = write(draft.descriptor, (const uint8_t *)bytes + done, size - done);
        if (written < 0)
            return abandon(&draft, error);
        done += (size_t)written;
    }
    return draft_commit(&draft, error);
}
