// Packets, through the port to a real desk and player, with no socket. It saves presets in ./fuzzed.
#include "fuzz.h"

#include "support/sound.h"

#include "osc/osc_port.h"

static void ignore(void *context, const OscMessage *message) {
    (void)context;
    (void)message;
}

static void check_sent(void *context, const Peer *to, const uint8_t *bytes, size_t size) {
    (void)to;
    Error error;
    require(osc_unpack(bytes, size, ignore, context, &error), "dvnd sent what it cannot read: %s", error.text);
}

static OscPort *open_port(void) {
    const Settings settings = settings_with("source=builtin:room; rooms=fuzzed; presets=fuzzed");
    static const SettingsSource no_source = {0};
    Desk *desk = desk_new(&no_source, &settings, 8000, wakeup_new());
    for (Error error; !desk->model; clock_sleep(0.01))
        require(desk_collect_first(desk, &error), "%s", error.text);
    desk_commit(desk);
    return osc_port_new(desk, (Transport){.send = check_sent});
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    static OscPort *port;
    static Packet packet;
    port = port ? port : open_port();
    packet.size = size;
    memcpy(packet.bytes, bytes, smaller(size, sizeof packet.bytes));
    address_parse("127.0.0.1", &packet.sender.address);
    memset(port->daemons, 0, sizeof port->daemons); // or one greeting would have all that follows ignored
    osc_port_take(port, &packet);
    osc_port_run_due(port);

    Desk *desk = port->feedback.desk;
    for (Notice notice; desk_collect(desk, &notice);)
        feedback_notice(&port->feedback, &notice);
    desk_commit(desk);
    feedback_update(&port->feedback);
    check_settings(&desk->now.settings);
    return 0;
}
