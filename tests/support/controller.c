#include "support/controller.h"

#include "base/clock.h"

#include <poll.h>
#include <unistd.h>

static const double PATIENCE_S = 120, RESEND_S = 1;

Controller controller_open(const char *own_address, uint16_t daemon_port) {
    Controller controller = {.daemon.port = daemon_port};
    Error error;
    address_parse("127.0.0.1", &controller.daemon.address);
    require(udp_open(&controller.udp, own_address, 0, &error), "%s", error.text);
    return controller;
}

uint16_t controller_port(const Controller *controller) {
    struct sockaddr_in own = {0};
    getsockname(controller->udp.descriptor, (struct sockaddr *)&own, &(socklen_t){sizeof own});
    return ntohs(own.sin_port);
}

static bool is_free_for_tcp(uint16_t port) {
    const int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const struct sockaddr_in own = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
    const bool is_free = bind(listener, (const struct sockaddr *)&own, sizeof own) == 0;
    close(listener);
    return is_free;
}

uint16_t free_port(void) {
    for (;;) {
        Controller finder = controller_open("127.0.0.1", 0);
        const uint16_t port = controller_port(&finder);
        udp_close(&finder.udp);
        if (is_free_for_tcp(port))
            return port;
    }
}

lo_message message_with(const char *types, ...) {
    lo_message message = lo_message_new();
    va_list arguments;
    va_start(arguments, types);
    const int result = lo_message_add_varargs(message, text_of("%s$$", types), arguments);
    va_end(arguments);
    require(result == 0, "bad arguments for the types %s", types);
    return message;
}

void controller_send(const Controller *controller, const char *address, lo_message message) {
    udp_send_message(&controller->udp, &controller->daemon, address, message);
}

void controller_send_bundle(const Controller *controller, lo_bundle bundle) {
    size_t size = 0;
    void *bytes = lo_bundle_serialise(bundle, NULL, &size);
    udp_send(&controller->udp, &controller->daemon, bytes, size);
    free(bytes);
    lo_bundle_free_recursive(bundle);
}

bool controller_hear(const Controller *controller, double patience_s, Answer *answer) {
    Packet packet;
    poll(&(struct pollfd){.fd = controller->udp.descriptor, .events = POLLIN}, 1, (int)(1000 * patience_s));
    if (!udp_receive(&controller->udp, &packet))
        return false;
    lo_message message = lo_message_deserialise(packet.bytes, packet.size, NULL);
    require(message, "the daemon sent something that is not an OSC message");
    *answer = (Answer){.number = NAN};
    text_copy(answer->address, sizeof answer->address, (const char *)packet.bytes);
    for (int i = 0; i < lo_message_get_argc(message); i++) {
        const lo_type type = (lo_type)lo_message_get_types(message)[i];
        lo_arg *argument = lo_message_get_argv(message)[i];
        if (type == LO_STRING)
            text_copy(answer->text, sizeof answer->text, (const char *)argument);
        else if (i == 0)
            answer->number = (double)lo_hires_val(type, argument);
    }
    lo_message_free(message);
    return true;
}

static Answer await(const Controller *controller, const char *address, const char *part, double number) {
    Answer answer, last = {.text = "nothing", .number = NAN};
    for (const double deadline = clock_now() + PATIENCE_S; clock_now() < deadline;) {
        if (!controller_hear(controller, 0.1, &answer) || strcmp(answer.address, address) != 0)
            continue;
        if (strstr(answer.text, part) &&
            (isnan(number) || fabs(answer.number - number) <= 1e-3 * fmax(1, fabs(number))))
            return answer;
        last = answer;
    }
    check_failed(__FILE__, __LINE__, "waited for %s \"%s\" %g; the last was \"%s\" %g", address, part, number,
                 last.text, last.number);
}

Answer await_text(const Controller *controller, const char *address, const char *part) {
    return await(controller, address, part, NAN);
}

void await_number(const Controller *controller, const char *address, double number) {
    await(controller, address, "", number);
}

size_t controller_sync(const Controller *controller) {
    size_t errors = 0;
    Answer answer;
    while (controller_hear(controller, 0, &answer)) // also makes room for the answer
        errors += strcmp(answer.address, "/dvnd/error") == 0;
    for (const double deadline = clock_now() + PATIENCE_S; clock_now() < deadline;) {
        say(controller, "/dvnd/ping", "");
        for (const double resend_at = clock_now() + RESEND_S; clock_now() < resend_at;) {
            if (!controller_hear(controller, 0.1, &answer))
                continue;
            errors += strcmp(answer.address, "/dvnd/error") == 0;
            if (strcmp(answer.address, "/dvnd/pong") == 0)
                return errors;
        }
    }
    check_failed(__FILE__, __LINE__, "the daemon does not answer");
}

Answer ask(const Controller *controller, const char *address) {
    controller_sync(controller);
    say(controller, address, "");
    return await_text(controller, address, "");
}

void await_ready(const Controller *controller) {
    controller_sync(controller);
    say(controller, "/dvnd/status", "");
    await_text(controller, "/dvnd/status", "ready");
}
