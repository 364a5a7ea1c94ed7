#include "web/web.h"

#include "base/log.h"
#include "base/memory.h"
#include "web/host.h"
#include "web/server.h"
#include "web/zeroconf.h"

#include <stdlib.h>

struct Web {
    Relay *relay; ///< NULL, like the next, if there is no page
    Server *server;
    Zeroconf *zeroconf;
};

static void serve_page(Web *web, OscPort *osc, const Settings *settings, uint16_t port, Wakeup wakeup) {
    Error error;
    const int listener = host_listen(settings->osc.listen, port, &error);
    web->relay = listener >= 0 ? relay_new(osc, wakeup, &error) : NULL;
    web->server = web->relay ? server_start(listener, web->relay, settings, &error) : NULL;
    if (web->server) {
        host_log_addresses(settings->osc.listen, port);
        return;
    }
    log_line(LOG_AS_WARNING, "playing without the page and OSCQuery: %s", error.text);
    if (listener >= 0 && !web->relay)
        close(listener);
    relay_free(web->relay);
    web->relay = NULL;
}

Web *web_open(OscPort *osc, const Settings *settings, Wakeup wakeup) {
    Web *web = NEW(Web, 1);
    const uint32_t port = settings->web.port == WEB_PORT_AUTO ? settings->osc.port : settings->web.port;
    if (port != WEB_PORT_OFF)
        serve_page(web, osc, settings, (uint16_t)port, wakeup);
    if (settings->web.announce && !host_is_loopback(settings->osc.listen))
        web->zeroconf = zeroconf_start(settings->jack.name, settings->osc.listen, (uint16_t)settings->osc.port,
                                       web->server ? (uint16_t)port : 0);
    return web;
}

void web_take(Web *web) {
    if (web && web->relay)
        relay_take(web->relay);
}

void web_show(Web *web) {
    if (web && web->relay)
        relay_show(web->relay);
}

void web_close(Web *web) {
    if (!web)
        return;
    zeroconf_stop(web->zeroconf);
    if (web->server) {
        relay_cut(web->relay);
        server_stop(web->server);
        relay_free(web->relay);
    }
    free(web);
}
