#include "crowd.h"

#include "support/rig.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/thread.h"
#include "osc/addresses.h"

#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

enum { NICENESS = 19, UPLOAD_PIECE_BYTES = 64 << 10, ANSWER_BYTES = 32 << 10, QUIET_MS = 100 };

/// About what good Wi-Fi carries.
static const double UPLOAD_BYTES_PER_S = 12e6;

typedef struct {
    const Crowd *crowd;
    pthread_t thread;
    _Atomic size_t pictures;
} Page;

struct Crowd {
    _Atomic bool stopping;
    size_t page_count;
    Page pages[MAX_PAGES];
    uint8_t *file;
    size_t file_size;
    pthread_t uploader;
    int deaf;
};

static void send_all(int descriptor, const void *bytes, size_t size) {
    require(send(descriptor, bytes, size, MSG_NOSIGNAL) == (ssize_t)size, "the daemon has closed a connection");
}

static int call(const char *head) {
    const struct sockaddr_in daemon = {AF_INET, htons(rig.port), {htonl(INADDR_LOOPBACK)}};
    const int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    require(connect(descriptor, (const struct sockaddr *)&daemon, sizeof daemon) == 0, "the daemon serves no page");
    send_all(descriptor, head, strlen(head));
    return descriptor;
}

/// Reads until the daemon closes, and returns what follows `wanted`.
static const char *read_answer(int descriptor, char answer[ANSWER_BYTES], const char *wanted) {
    const ssize_t size = recv(descriptor, answer, ANSWER_BYTES - 1, MSG_WAITALL);
    close(descriptor);
    answer[size > 0 ? size : 0] = '\0';
    const char *found = strstr(answer, wanted);
    require(found, "the daemon answers: %.300s", answer);
    return found + strlen(wanted);
}

/// One short text frame, with a mask of zeros.
static void listen_to(int descriptor, const char *path) {
    enum { HEAD = 6, LAST_TEXT = 0x81, MASKED = 0x80 };
    uint8_t frame[HEAD + 125] = {LAST_TEXT};
    text_format((char *)frame + HEAD, sizeof frame - HEAD, "{\"COMMAND\":\"LISTEN\",\"DATA\":\"%s\"}", path);
    const size_t size = strlen((const char *)frame + HEAD);
    frame[1] = (uint8_t)(MASKED | size);
    send_all(descriptor, frame, HEAD + size);
}

static int follow_all(void) {
    const int descriptor = call("GET / HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
                                "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n");
    char answer[TEXT_SIZE] = "";
    require(recv(descriptor, answer, sizeof answer - 1, 0) > 0 && strstr(answer, " 101 "), "no WebSocket: %s", answer);
    for (size_t i = 0; i < osc_address_count(); i++)
        listen_to(descriptor, osc_addresses()[i].path);
    listen_to(descriptor, "/picture.json");
    return descriptor;
}

static void *be_page(void *context) {
    Page *page = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    const int descriptor = follow_all();
    char bytes[ANSWER_BYTES];
    long last_serial = -1;
    Ration pings = {0};
    while (!page->crowd->stopping) {
        if (ration_take(&pings, clock_now(), 1, 1))
            listen_to(descriptor, "/dvnd/version");
        poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, QUIET_MS);
        const ssize_t size = recv(descriptor, bytes, sizeof bytes, MSG_DONTWAIT);
        if (size <= 0 || !memmem(bytes, (size_t)size, "/picture.json", strlen("/picture.json")))
            continue;
        const long serial =
            strtol(read_answer(call("GET /picture.json HTTP/1.0\r\n\r\n"), bytes, "\"serial\":"), NULL, 10);
        page->pictures += serial != last_serial;
        last_serial = serial;
    }
    close(descriptor);
    return NULL;
}

static void *keep_uploading(void *context) {
    const Crowd *crowd = context;
    setpriority(PRIO_PROCESS, (id_t)gettid(), NICENESS);
    char bytes[ANSWER_BYTES];
    while (!crowd->stopping) {
        text_format(bytes, sizeof bytes, "PUT /rooms/uploaded.wav HTTP/1.0\r\nContent-Length: %zu\r\n\r\n",
                    crowd->file_size);
        const int descriptor = call(bytes);
        for (size_t done = 0; done < crowd->file_size; done += UPLOAD_PIECE_BYTES) {
            send_all(descriptor, crowd->file + done, smaller(UPLOAD_PIECE_BYTES, crowd->file_size - done));
            clock_sleep(UPLOAD_PIECE_BYTES / UPLOAD_BYTES_PER_S);
        }
        read_answer(descriptor, bytes, " 201 ");
        unlink("rooms/uploaded.wav");
    }
    return NULL;
}

Crowd *crowd_start(size_t pages, const char *upload) {
    Crowd *crowd = NEW(Crowd, 1);
    crowd->page_count = pages;
    for (Page *page = crowd->pages; page < crowd->pages + pages; page++) {
        page->crowd = crowd;
        page->thread = thread_start("page", be_page, page);
    }
    if (upload) {
        Error error;
        crowd->file = file_read(upload, SIZE_MAX, &crowd->file_size, &error);
        require(crowd->file, "%s", error.text);
        crowd->uploader = thread_start("uploader", keep_uploading, crowd);
        crowd->deaf = follow_all();
    }
    while (crowd_pictures(crowd) == 0)
        clock_sleep(0.01);
    return crowd;
}

size_t crowd_pictures(const Crowd *crowd) {
    size_t fewest = SIZE_MAX;
    for (size_t i = 0; i < crowd->page_count; i++)
        fewest = smaller(fewest, crowd->pages[i].pictures);
    return fewest;
}

void crowd_stop(Crowd *crowd) {
    crowd->stopping = true;
    for (size_t i = 0; i < crowd->page_count; i++)
        pthread_join(crowd->pages[i].thread, NULL);
    if (crowd->file) {
        pthread_join(crowd->uploader, NULL);
        close(crowd->deaf);
    }
    free(crowd->file);
    free(crowd);
}
