// dvnd: run under JACK, or only check that it could.
#include "cli/command.h"

#include "daemon/daemon.h"
#include "fit/room.h"

#include <stdio.h>

static bool stop_at_the_fit(void *context, double done) {
    *(bool *)context = done > ROOM_READING_SHARE;
    return done <= ROOM_READING_SHARE;
}

/// Reads the room's file, but does not wait for its fit, which cannot fail.
static ExitStatus check(const Invocation *invocation) {
    bool was_read = false;
    Observer observer = terminal_observer("checking");
    observer.progress = stop_at_the_fit;
    observer.context = &was_read;
    Error error;
    Model *model = room_open(&invocation->settings.room, USUAL_RATE, &observer, &error);
    if (!model && !was_read)
        return command_fail(&error);
    model_release(model);
    printf("The settings are good, and the room can be read.\n");
    return EXIT_DONE;
}

ExitStatus command_run(const Invocation *invocation) {
    if (invocation->check)
        return check(invocation);
    Error error;
    return daemon_run(&invocation->source, &invocation->settings, &error) ? EXIT_DONE : command_fail(&error);
}
