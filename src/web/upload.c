#include "web/upload.h"

#include "base/log.h"
#include "base/memory.h"
#include "base/path.h"
#include "desk/library.h"
#include "model/file.h"
#include "recording/sound_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

#define DRAFT_PREFIX ".dvnd-upload-"

/// A full disk could not save a preset.
enum { SPARE_BYTES = 64 << 20 };

enum { ABANDONED_AFTER_S = 3600, STATUS_UNPROCESSABLE = 422, STATUS_TOO_LARGE = 413 };

struct Upload {
    char path[TEXT_SIZE], draft[TEXT_SIZE];
    int descriptor;
    int failure; ///< the errno of a write
};

static Reply refuse_taken(const char *name) {
    return reply_text(MHD_HTTP_CONFLICT, "there is a room called \"%s\" already: give this one another name", name);
}

static Reply refuse_unwritable(const char *path, int cause) {
    return reply_text(cause == ENOSPC || cause == EDQUOT ? STATUS_TOO_LARGE : MHD_HTTP_FORBIDDEN, "cannot write %s: %s",
                      path, strerror(cause));
}

static bool check_name(const char *name, Reply *reply) {
    if (*name == '\0' || *name == '.' || strchr(name, '/') || !text_is_printable(name) ||
        strlen(name) > MAX_UPLOAD_NAME)
        *reply =
            reply_text(MHD_HTTP_BAD_REQUEST,
                       "\"%.300s\" cannot name a room: use up to %d bytes of plain text, with no / and no leading dot",
                       name, MAX_UPLOAD_NAME);
    else if (!library_is_room_file(name))
        *reply =
            reply_text(MHD_HTTP_UNSUPPORTED_MEDIA_TYPE,
                       "\"%s\" is not named like a sound file or a model, as with .wav, .flac or " MODEL_SUFFIX, name);
    return !reply->response;
}

static bool check_space(const char *folder, uint64_t size, Reply *reply) {
    Error error;
    struct statvfs disk;
    if (size > MAX_UPLOAD_BYTES)
        *reply = reply_text(STATUS_TOO_LARGE, "the file is larger than %d MB", MAX_UPLOAD_BYTES >> 20);
    else if (!path_make_folders(folder, &error))
        *reply = reply_text(MHD_HTTP_FORBIDDEN, "%s", error.text);
    else if (statvfs(folder, &disk) == 0 && (uint64_t)disk.f_bavail * disk.f_frsize < size + SPARE_BYTES)
        *reply = reply_text(STATUS_TOO_LARGE, "the disk of %s is too full for this file", folder);
    return !reply->response;
}

/// Removes what a power cut in the middle of an upload has left.
static void sweep(const char *folder) {
    DIR *listing = opendir(folder);
    if (!listing)
        return;
    struct stat file;
    for (const struct dirent *entry = NULL; (entry = readdir(listing));)
        if (text_after(entry->d_name, DRAFT_PREFIX) && fstatat(dirfd(listing), entry->d_name, &file, 0) == 0 &&
            time(NULL) - file.st_mtime > ABANDONED_AFTER_S)
            unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
}

Upload *upload_begin(const char *folder, const char *name, uint64_t size, Reply *reply) {
    static unsigned begun;
    if (!check_name(name, reply) || !check_space(folder, size, reply))
        return NULL;
    sweep(folder);
    Upload upload = {0};
    struct stat other;
    if (!text_format(upload.path, TEXT_SIZE, "%s/%s", folder, name) ||
        !text_format(upload.draft, TEXT_SIZE, "%s/" DRAFT_PREFIX "%d-%lld-%u", folder, getpid(), (long long)time(NULL),
                     begun++)) {
        *reply = refuse_unwritable(folder, ENAMETOOLONG);
    } else if (lstat(upload.path, &other) == 0) {
        *reply = refuse_taken(name);
    } else {
        upload.descriptor = open(upload.draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (upload.descriptor >= 0)
            return CLONE(Upload, &upload, 1);
        *reply = refuse_unwritable(upload.path, errno);
    }
    return NULL;
}

void upload_add(Upload *upload, const void *bytes, size_t size) {
    for (size_t done = 0; done < size && !upload->failure;) {
        const ssize_t written = write(upload->descriptor, (const uint8_t *)bytes + done, size - done);
        if (written < 0)
            upload->failure = errno;
        else
            done += (size_t)written;
    }
}

static bool check_model(const char *path, Error *error) {
    Model *model = model_load(path, error);
    const bool whole = model != NULL;
    model_release(model);
    return whole;
}

/// Some network file systems can refuse to replace only by way of a link.
static bool land(const Upload *upload) {
    return renameat2(AT_FDCWD, upload->draft, AT_FDCWD, upload->path, RENAME_NOREPLACE) == 0 ||
           (errno == EINVAL && link(upload->draft, upload->path) == 0);
}

Reply upload_finish(Upload *upload) {
    const char *name = path_name(upload->path);
    if (upload->failure)
        return refuse_unwritable(upload->path, upload->failure);
    Error error;
    const bool is_model = text_ends_with(name, MODEL_SUFFIX) || is_model_file(upload->draft);
    if (!(is_model ? check_model(upload->draft, &error) : sound_file_check(upload->draft, name, &error))) {
        const char *cause = text_after(error.text, is_model ? upload->draft : name);
        return reply_text(STATUS_UNPROCESSABLE, "%s%s%s", name, cause ? "" : ": ", cause ? cause : error.text);
    }
    if (fsync(upload->descriptor) != 0 || !land(upload))
        return errno == EEXIST ? refuse_taken(name) : refuse_unwritable(upload->path, errno);
    log_line(LOG_AS_INFO, "received the room %s", upload->path);
    return reply_text(MHD_HTTP_CREATED, "%s", name);
}

void upload_free(Upload *upload) {
    if (!upload)
        return;
    close(upload->descriptor);
    unlink(upload->draft);
    free(upload);
}
