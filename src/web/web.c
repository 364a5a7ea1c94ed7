#include "web/web.h"

#include "base/log.h"
#include "base/memory.h"
#include "web/host.h"
#include "web/server.h"
#include "web/zeroconf.h"

#include <stdlib.h>

struct Web {
    Bridge *bridge; ///< NULL, like the next, if there is no page
    Server *server;
    Zeroconf *zeroconf;
};

static void serve_page(Web *web, OscPort *osc, const Settings *settings, uint16_t port, Wakeup wakeup) {
    Error error;
    const int listener = host_listen(settings->osc.listen, port, &error);
    web->bridge = listener >= 0 ? bridge_new(osc, wakeup, &error) : NULL;
    web->server = web->bridge ? server_start(listener, web->bridge, settings, &error) : NULL;
    if (web->server) {
        host_log_addresses(settings->osc.listen, port);
        return;
    }
    log_line(LOG_AS_WARNING, "playing without the page and OSCQuery: %s", error.text);
    if (listener >= 0 && !web->bridge)
        close(listener);
    bridge_free(web->bridge);
    web->bridge = NULL;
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
    if (web && web->bridge)
        bridge_take(web->bridge);
}

void web_show(Web *web) {
    if (web && web->bridge)
        bridge_show(web->bridge);
}

void web_close(Web *web) {
    if (!web)
        return;
    zeroconf_stop(web->zeroconf);
    if (web->server) {
        bridge_cut(web->bridge);
        server_stop(web->server);
        bridge_free(web->bridge);
    }
    free(web);
}
