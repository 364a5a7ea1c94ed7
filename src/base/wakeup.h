// Wakes a thread that waits in poll(). Ringing never blocks, and is safe in a signal handler.
#pragma once

#include <sys/eventfd.h>
#include <unistd.h>

typedef struct {
    int descriptor;
} Wakeup;

static inline Wakeup wakeup_new(void) {
    return (Wakeup){eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};
}

static inline void wakeup_ring(Wakeup wakeup) {
    eventfd_write(wakeup.descriptor, 1);
}

static inline void wakeup_clear(Wakeup wakeup) {
    eventfd_t rings = 0;
    eventfd_read(wakeup.descriptor, &rings);
}

static inline void wakeup_free(Wakeup wakeup) {
    close(wakeup.descriptor);
}
