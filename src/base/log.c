#include "base/log.h"

#include "base/clock.h"
#include "base/error.h"

#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/// systemd names the journal's stream by device and inode; children inherit the name even when redirected.
static bool goes_to_journal(void) {
    const char *named = getenv("JOURNAL_STREAM");
    struct stat stream;
    char ours[64];
    return named && fstat(STDERR_FILENO, &stream) == 0 &&
           text_format(ours, sizeof ours, "%ju:%ju", (uintmax_t)stream.st_dev, (uintmax_t)stream.st_ino) &&
           strcmp(named, ours) == 0;
}

static bool has_room(void) {
    struct pollfd stream = {.fd = STDERR_FILENO, .events = POLLOUT};
    return poll(&stream, 1, 0) > 0;
}

static void emit(LogLevel level, const char *text) {
    if (goes_to_journal())
        fprintf(stderr, "<%d>%s\n", (int)level, text);
    else
        fprintf(stderr, "dvnd: %s%s\n", level == LOG_AS_WARNING ? "warning: " : "", text);
}

void log_line(LogLevel level, const char *format, ...) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static Ration ration;
    static size_t dropped;

    Error line;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line.text, sizeof line.text, format, arguments);
    va_end(arguments);
    text_make_printable(line.text);

    pthread_mutex_lock(&lock);
    if (has_room() && ration_take(&ration, clock_now(), LOG_BURST, LOG_LINES_PER_SECOND)) {
        if (dropped > 0)
            text_append(line.text, sizeof line.text, " (%zu lines before this one were left out)", dropped);
        dropped = 0;
        emit(level, line.text);
    } else {
        dropped++;
    }
    pthread_mutex_unlock(&lock);
}
